"""A bench's readings as a list, once or live."""

import contextlib
import time
from collections.abc import Iterator, Mapping

from hil.record.status import LatestValue
from hil.terminal.status_text import value_text
from hil.terminal.streams import printable

_PAUSE = 0.5


def values_text(values: Mapping[str, LatestValue]) -> str:
    width = max(map(len, values), default=0)
    lines = (f"{name:{width}}  {value_text(value)}" for name, value in values.items())
    return "\n".join(lines) or "this bench has no signal that can be read while it is safe"


def show_live(rounds: Iterator[Mapping[str, LatestValue]]) -> None:
    from rich.live import Live
    from rich.text import Text

    with contextlib.suppress(KeyboardInterrupt), Live(auto_refresh=False) as live:
        for values in rounds:
            live.update(Text(printable(values_text(values))), refresh=True)
            time.sleep(_PAUSE)

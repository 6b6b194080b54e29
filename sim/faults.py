"""A fault scenario: what goes wrong, and when."""

from typing import Annotated, Any

from pydantic import Field

from notation.yaml import Context, FileSection, Interval, Name, Seconds, Section, field
from notation.yaml.fields import quantity_of

REPLY_FAULTS = ("timeout", "late_reply", "split_reply", "garbage")
INSTRUMENT_FAULTS = (*REPLY_FAULTS, "disconnect", "power_cycle", "overload")
STUCK = "stuck_reading"


class Fault(Section):
    """One fault: what goes wrong, where, and when."""

    fault: str
    """What goes wrong: a fault of an instrument, `stuck_reading`, or one that the rig offers."""
    start: Seconds = Field(0.0, alias="at")
    """When, in simulated time from the start."""
    lasting: Interval | None = Field(None, alias="for")
    """How long. By default a link fault happens once, and any other stays."""
    every: Interval | None = None
    """Repeat it at this period."""
    instrument: str | None = None
    delay: Interval | None = None
    """For `late_reply` and `split_reply`. The default is just beyond the instrument's timeout."""
    signal: str | None = None
    """For `stuck_reading`: a declared signal, as INSTRUMENT.NAME."""
    value: Annotated[Any, field(lambda node, info: quantity_of(node, info.context))] = None
    """For `stuck_reading`: what it shows."""
    position: Name | None = None
    """For a fault of the rig: the position of the specimen that it affects."""

    def check(self, context: Context) -> None:
        if self.every and self.every < max(self.lasting or 0, 0.01):
            raise ValueError("`every` must be at least 10 ms, and no shorter than `for`")


class Scenario(FileSection):
    """A file of faults for `--faults`."""

    name: str = ""
    description: str = ""
    faults: tuple[Fault, ...]

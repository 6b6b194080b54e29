"""The names of the MQTT topics."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote

REAL, SIMULATED = "hil", "hil-sim"

# These are escaped: wildcards and separators, characters that brokers refuse, and % itself.
_NONCHARACTERS = "".join(chr(plane * 0x10000 + last) for plane in range(17) for last in (0xFFFE, 0xFFFF))
_UNFIT = re.compile(f"[/+#%\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_NONCHARACTERS}]")


def level(name: str) -> str:
    """A name as one level of a topic. Two names never give the same level."""
    return _UNFIT.sub(lambda match: quote(match[0], safe="", errors="surrogatepass"), name)


class Topics(NamedTuple):
    """The topics of one bench."""

    bench: str
    simulated: bool = False

    @property
    def base(self) -> str:
        return f"{SIMULATED if self.simulated else REAL}/{level(self.bench)}"

    @property
    def event(self) -> str:
        return f"{self.base}/event"

    @property
    def status(self) -> str:
        return f"{self.base}/status"

    @property
    def command(self) -> str:
        return f"{self.base}/command"

    def reading(self, signal: str) -> str:
        return f"{self.base}/reading/{level(signal)}"


def of_every_bench(leaf: str) -> list[str]:
    """The filters for `status`, `event` or `reading/+` of every bench, real or simulated."""
    return [f"{root}/+/{leaf}" for root in (REAL, SIMULATED)]


def parse(topic: str) -> tuple[Topics, str] | None:
    """The bench, and what follows its name, such as `status`. None for a topic that is not ours."""
    root, _, rest = topic.partition("/")
    bench, _, leaf = rest.partition("/")
    if root not in (REAL, SIMULATED) or not bench or not leaf:
        return None
    return Topics(unquote(bench), root == SIMULATED), leaf

"""A fault scenario: what goes wrong, and when."""

from typing import Annotated, Any

from pydantic import Field

from notation.yaml import Context, Count, FileSection, In, Interval, Name, Seconds, Section, field
from notation.yaml.fields import quantity_of

REPLY_FAULTS = ("timeout", "late_reply", "split_reply", "garbage")
INSTRUMENT_FAULTS = (*REPLY_FAULTS, "disconnect", "power_cycle", "overload")
STUCK = "stuck_reading"
OUTPUT_FAULTS = ("dead_output", "stuck_output", "drifting_output", "trip")
READING_FAULTS = ("frozen_reading", "drifting_reading")

_Quantity = Annotated[Any, field(lambda node, info: quantity_of(node, info.context))]


class Fault(Section):
    """One fault: what goes wrong, where, and when."""

    fault: str
    """What goes wrong: a fault of an instrument, an output or a reading, or one that the rig offers."""
    start: Seconds = Field(0.0, alias="at")
    """When, in simulated time from the start."""
    lasting: Interval | None = Field(None, alias="for")
    """How long. By default a link fault or a single trip happens once, and any other stays."""
    every: Interval | None = None
    """Repeat it at this period."""
    instrument: str | None = None
    channel: Count | None = None
    """For a fault of an output or a reading: the instrument's channel or loop. The default is all of them."""
    output: str | None = None
    """For a fault of an output: a declared output, as INSTRUMENT.NAME, in place of `instrument`."""
    delay: Interval | None = None
    """For `late_reply` and `split_reply`. The default is just beyond the instrument's timeout."""
    signal: str | None = None
    """For a fault of a reading: a declared signal, as INSTRUMENT.NAME, in place of `instrument`."""
    value: _Quantity = None
    """For `stuck_reading`: what it shows."""
    by: Annotated[float | None, In("%", at_least=-100)] = None
    """For a drift: how far the gain moves, such as -30 %."""
    over: Interval | None = None
    """For a drift: how long the gain takes to move that far. By default it moves at once."""
    above: _Quantity = None
    """For `trip`: it trips whenever it is set beyond this level. By default it trips once."""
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

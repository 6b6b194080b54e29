"""A fault scenario: what goes wrong, and when."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from notation.problems import suggest
from notation.yaml import Context, FileSection, Interval, Name, Seconds, Section, field
from notation.yaml.fields import quantity_of
from sim.links.wire import Mishap

if TYPE_CHECKING:
    from sim.world import World

_MISHAPS = ("timeout", "late_reply", "split_reply", "garbage")
INSTRUMENT_FAULTS = (*_MISHAPS, "disconnect", "power_cycle", "overload")
STUCK = "stuck_reading"


class Fault(Section):
    fault: str
    """What goes wrong: a fault of an instrument, `stuck_reading`, or one that the rig offers."""
    start: Seconds = Field(0.0, alias="at")
    """When, in simulated time from the start."""
    lasting: Interval | None = Field(None, alias="for")
    """How long. By default a link fault strikes once, and any other stays."""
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
    """For a fault of the rig: which specimen's place it strikes."""

    def check(self, context: Context) -> None:
        if self.every and self.every < max(self.lasting or 0, 0.01):
            raise ValueError("`every` must be at least 10 ms, and no shorter than `for`")

    def check_against(self, world: "World") -> None:
        """Raise ValueError if this bench cannot have this fault."""
        known = (*INSTRUMENT_FAULTS, STUCK, *world.plant.faults)
        if self.fault not in known:
            raise ValueError(f"unknown fault {self.fault!r}; {suggest(self.fault, known)}")
        if self.fault in INSTRUMENT_FAULTS and self.instrument not in world.devices:
            raise ValueError(
                f"{self.fault} needs an `instrument`; {suggest(self.instrument or '', world.devices)}"
            )
        if self.fault not in INSTRUMENT_FAULTS and self.instrument:
            raise ValueError(f"{self.fault} takes no `instrument`; remove it")
        if self.fault != STUCK and (self.signal or self.value is not None):
            raise ValueError(f"only {STUCK} takes a `signal` and a `value`; remove them")
        if self.position and world.positions and self.position not in world.positions:
            raise ValueError(f"unknown position {self.position!r}; {suggest(self.position, world.positions)}")
        if self.fault == STUCK:
            if self.signal not in world.declared or self.value is None:
                fix = suggest(self.signal or "", world.declared)
                raise ValueError(f"{STUCK} needs a `value` and a declared `signal`; {fix}")
            self.value.to(world.declared[self.signal or ""].unit)

    def schedule(self, world: "World") -> None:
        """From the world's present time on. A fault with a `for` has passed by the time of a resume."""
        lasts = self.lasting or (
            0.0 if self.fault in INSTRUMENT_FAULTS and self.fault != "overload" else math.inf
        )
        begin = self.start
        if self.every and world.time > begin:
            begin += (world.time - begin) // self.every * self.every
        if begin < world.time and lasts < math.inf:
            if not self.every:
                return
            begin += self.every

        def start(begin: float) -> None:
            self._switch(world, True)
            if lasts < math.inf:
                world.call_at(begin + lasts, lambda: end(begin))

        def end(begin: float) -> None:
            self._switch(world, False)
            if every := self.every:
                world.call_at(begin + every, lambda: start(begin + every))

        if begin <= world.time:
            start(begin)
        else:
            world.call_at(begin, lambda: start(begin))

    def _switch(self, world: "World", on: bool) -> None:
        world.advance()
        if self.fault in INSTRUMENT_FAULTS:
            self._strike_instrument(world, on)
        elif self.fault == STUCK:
            signal = world.declared[self.signal or ""]
            signal.stuck = self.value.to(signal.unit) if on else None
        else:
            active = world.plant.active
            others = [fault for fault in active.pop(self.fault, []) if fault is not self]
            if on or others:
                active[self.fault] = [*others, self] if on else others
            world.plant.faults_changed()

    def _strike_instrument(self, world: "World", on: bool) -> None:
        device = world.devices[self.instrument or ""]
        wire = device.wire
        if self.fault == "overload":
            device.overloaded += 1 if on else -1
        elif self.fault in _MISHAPS:
            delay = math.inf if self.fault == "timeout" else self.delay or device.settings.timeout * 1.25
            mishap = Mishap(self.fault, delay)
            if self.lasting:
                (wire.lasting.append if on else wire.lasting.remove)(mishap)
            elif on and mishap not in wire.once:
                wire.once.append(mishap)
        else:
            wire.down += 1 if on else -1
            if on:
                wire.drop_connections()
            if on and self.fault == "power_cycle":
                device.power_on()


class Scenario(FileSection):
    name: str = ""
    description: str = ""
    faults: tuple[Fault, ...]

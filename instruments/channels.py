"""Outputs, signals and readings: all that the layers above know of an instrument."""

import math
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from notation.problems import Place
from notation.units import show


class Reading(NamedTuple):
    """One value of a signal, in the signal's unit.

    `value` is `inf` for an open circuit. An invalid reading is NaN, and `problem` says why.
    `raw` holds the measured values that it was calculated from, by name.

        Reading(3.01, raw={"volts": 0.0123})
        Reading.invalid("the sensor is open")
    """

    value: float
    problem: str = ""
    raw: dict[str, float] | None = None

    @classmethod
    def invalid(cls, problem: str, raw: dict[str, float] | None = None) -> "Reading":
        return cls(math.nan, problem, raw)


@dataclass(frozen=True, slots=True)
class Signal:
    """Something to measure. The coroutine function `read` returns a Reading in `unit`.

    `duration` is the usual time of one reading, in seconds. A signal that is not `repeatable` is never
    asked for twice, even after a link fault.

        Signal("rpm", lambda: self.query("TACH?"))
    """

    unit: str
    read: Callable[[], Awaitable[Reading]]
    duration: float = 0.0
    repeatable: bool = True
    energises: bool = False  # reading it drives the specimen, so it cannot be read while the bench is safe


@dataclass(frozen=True, slots=True)
class Specimen:
    """One item under test.

    `position` is the rig's name for the place where it is mounted, and `group` is, for example, its board.
    A `reference` is measured, but neither stressed nor judged.
    """

    id: str
    position: str = ""
    group: str = ""
    reference: bool = False
    place: Place = field(default_factory=Place, compare=False)


@dataclass(frozen=True, slots=True)
class SpecimenSignal:
    """A signal that each specimen has for itself."""

    unit: str
    read: Callable[[Specimen], Awaitable[Reading]]
    duration: float = 0.0
    repeatable: bool = True
    energises: bool = False


AnySignal = Signal | SpecimenSignal


def read_signal(signal: AnySignal, specimen: Specimen | None) -> Awaitable[Reading]:
    """Read either kind of signal. Only a SpecimenSignal needs the specimen."""
    if isinstance(signal, SpecimenSignal):
        assert specimen
        return signal.read(specimen)
    return signal.read()


@dataclass(frozen=True, slots=True)
class Output:
    """Something to set. The coroutine function `write` takes a level in `unit`, and confirms it.

    The safe state writes `safe`. With `choices`, the level is the index of one of those names.

        Output("rpm", self.set_speed, safe=0, minimum=0, maximum=3000)
    """

    unit: str
    write: Callable[[float], Awaitable[None]]
    safe: float = 0.0
    minimum: float = -math.inf
    maximum: float = math.inf
    slew: float | None = None  # units per second, when it is restored after an interruption
    choices: tuple[str, ...] = ()
    ramp_interval: float | None = None  # seconds between the levels of a ramp
    repeatable: bool = True
    duration: float = 0.0  # the usual time of one `write`, in seconds
    reads_back: bool = True  # false if nothing confirms that the instrument holds the level
    rounding: Callable[[float], float] | None = None  # the level that `write` really sends for a level

    def as_sent(self, level: float) -> float:
        """The level that is sent for a level within the limits: the nearest that does not round past them."""
        if self.rounding is None:
            return level
        sent = self.rounding(level)
        excess = sent - level
        if self.minimum <= level <= self.maximum:
            while sent > self.maximum if excess > 0 else sent < self.minimum:
                sent = self.rounding(level - excess)
                excess *= 2
        return sent

    def show(self, level: float) -> str:
        return self.choices[int(level)] if self.choices else show(level, self.unit)

    def check(self, level: float) -> None:
        """Raise ValueError for a level in a file that is beyond the limits."""
        if not self.minimum <= level <= self.maximum:
            side, limit = ("maximum", self.maximum) if level > self.maximum else ("minimum", self.minimum)
            raise ValueError(
                f"{self.show(level)} is beyond the bench's limit, a {side} of {self.show(limit)}; "
                "change the value, or the limit in the bench file"
            )


@dataclass(frozen=True, slots=True)
class SafeAction:
    """One step towards the safe state. `apply` must return only once it has confirmed the result.

    `output` and `instrument` name it in the error if it raises or takes longer than `deadline` seconds.

        SafeAction("wind", "fan", lambda: self.set_wind(0))
    """

    output: str
    instrument: str
    apply: Callable[[], Awaitable[object]]
    deadline: float = 5.0
    lead: float = 0.25  # how long the next action waits for this one


def writing_safe_levels(outputs: Mapping[str, Output], instrument: str, prefix: str = "") -> list[SafeAction]:
    """The default safe state: write each output's `safe` level, in order."""
    return [
        SafeAction(prefix + name, instrument, partial(output.write, output.safe))
        for name, output in outputs.items()
    ]

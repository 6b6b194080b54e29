"""What every guided calibration is made of: stages that give points, and a fit to them."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, ClassVar, TypeVar

from calibration.records import Record
from hil.bench.bench import Bench
from hil.bench.traceability import sections_in
from hil.launch.assembly import SimulatedOperator
from hil.rigs.wiring import Port, Wiring
from hil.sequence.context import Abort, RunContext
from instruments.channels import Reading
from notation.problems import InputError, Place, Problems, suggest
from notation.units import Quantity, evaluate, show
from notation.yaml import Context, Section

S = TypeVar("S", bound=Section)
Point = dict[str, float]
Stage = Callable[[RunContext], Awaitable[list[Point]]]

APPLIED = "applied"
_SETTLING = 2.0
_READINGS, _BAD_READINGS = 4, 3
_MOST_REFERENCES = 50


class NoFit(ValueError):
    """The points give no calibration that can be trusted. The message says what to check."""


@dataclass(frozen=True)
class Fit:
    """Errors are in the unit that the record gives."""

    constants: dict[str, Any]  # the record's own keys, as they are written
    notes: dict[str, str]
    residuals: Sequence[float]
    parameters: int
    as_found: Sequence[float]  # the errors with the constants that were in use
    reference: float  # the standard uncertainty of what was applied
    warnings: list[str] = field(default_factory=list)

    @property
    def uncertainty(self) -> float:
        """Of a later reading, at k = 2: the scatter, what it leaves open of the fit, and the reference."""
        count = len(self.residuals)
        variance = math.fsum(one * one for one in self.residuals) / (count - self.parameters)
        return 2 * math.sqrt(variance * (1 + self.parameters / count) + self.reference**2)


class Procedure:
    """Making one checks its options against the bench, and touches nothing."""

    model: ClassVar[type[Record]]
    afterwards: ClassVar[str]  # what the person has to put back
    doubted: ClassVar[tuple[str, ...]] = ()  # safe actions that rest on the constants to be found

    key: str  # the section of the bench that names the record
    current: Record | None
    ports: Sequence[Port]  # the instruments for which the result holds
    hands: SimulatedOperator | None = None
    references: Sequence[Record] = ()  # other records that it relies on

    def stages(self) -> list[Stage]:
        """Each leaves nothing energised. One that is interrupted is done again."""
        raise NotImplementedError

    def fit(self, points: list[Point]) -> Fit:
        """Raise NoFit to refuse the points."""
        raise NotImplementedError

    def start(self) -> None:
        """The bench is safe, at the start or after a pause."""

    async def ask(self, run: RunContext, text: str, value: float | None) -> None:
        """Have the person apply a reference, or take it off if `value` is None."""
        await run.ask(text)
        if self.hands:
            self.hands.apply(value)
        await asyncio.sleep(_SETTLING)


async def averaged(read: Callable[[], Awaitable[Mapping[str, Reading]]]) -> Point:
    """The mean of a few rounds of raw readings."""
    rounds: list[Mapping[str, Reading]] = []
    bad = 0
    while len(rounds) < _READINGS:
        readings = await read()
        broken = [name for name, reading in readings.items() if not math.isfinite(reading.value)]
        if not broken:
            rounds.append(readings)
        elif (bad := bad + 1) >= _BAD_READINGS:
            cause = readings[broken[0]].problem or "an open circuit"
            raise Abort(f"{broken[0]} cannot be read ({cause}); check its wiring")
    return {name: fmean(one[name].value for one in rounds) for name in rounds[0]}


def require_close(errors: Sequence[float], limit: float, unit: str, labels: Sequence[str], fix: str) -> None:
    worst = max(range(len(errors)), key=lambda index: abs(errors[index]))
    if abs(errors[worst]) > limit:
        raise NoFit(
            f"point {worst + 1} ({labels[worst]}) lies {show(abs(errors[worst]), unit, digits=3)} off the "
            f"fit, and {show(limit, unit, digits=3)} is the most that is accepted; {fix}"
        )


def standard(tolerance: float, size: float) -> float:
    """The standard uncertainty of a reference that lies anywhere within its tolerance."""
    return tolerance * abs(size) / math.sqrt(3)


def part_of(bench: Bench, model: type[S], noun: str, wanted: str | None = None) -> tuple[str, S]:
    """The rig's section of this type, and its key."""
    sections = sections_in(bench.file.rig, model)
    found = {name: one for name, one in sections if not getattr(one, "thermocouple", None)}
    if not found:
        place = bench.file.at("rig")
        raise InputError(f"this {bench.file.rig.kind} rig has no {noun} to calibrate", place)
    if wanted is not None and wanted not in found:
        raise InputError(f"the rig has no {noun} {wanted!r}; {suggest(wanted, found)}", Place("--sensor"))
    if wanted is None and len(found) > 1:
        raise InputError(f"say which {noun}: {' or '.join(found)}", Place("--sensor"))
    name = wanted or next(iter(found))
    return f"rig.{name}", found[name]


def own_wiring(bench: Bench) -> Wiring:
    """For a second handle on a part of the rig, whose channels have been checked already."""
    return Wiring(bench.drivers, Context(Problems(), bench.source))


def quantity(text: str, flag: str) -> Quantity:
    try:
        return evaluate(text, {})
    except ValueError as error:
        raise InputError(str(error), Place(flag)) from None


def number(text: str, flag: str, unit: str, least: float, most: float) -> float:
    try:
        value = quantity(text, flag).to(unit)
    except ValueError as error:
        raise InputError(str(error), Place(flag)) from None
    if not least <= value <= most:
        raise InputError(f"give from {show(least, unit)} to {show(most, unit)}, not {text}", Place(flag))
    return value


def distinct(values: Sequence[float], flag: str) -> list[float]:
    found = sorted(set(values) - {0.0})
    if len(found) > _MOST_REFERENCES:
        raise InputError(f"give at most {_MOST_REFERENCES} values", Place(flag))
    return found


def share(text: str) -> float:
    return number(text, "--tolerance", "%", 0, 20) / 100

"""The base of every guided calibration: stages that measure points, and a fit to those points."""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, ClassVar, NamedTuple, TypeVar

from calibration.records import Record
from hil.bench.bench import Bench
from hil.bench.traceability import sections_in
from hil.calibrate.operator import Operator
from hil.rigs.wiring import Port, Wiring
from hil.sequence.context import Abort
from instruments.channels import Reading
from notation.problems import InputError, Place, Problems, suggest
from notation.units import show
from notation.yaml import Context, Section

S = TypeVar("S", bound=Section)
Point = dict[str, float]
Stage = Callable[[Operator], Awaitable[list[Point]]]

APPLIED = "applied"
_READINGS, _BAD_READINGS = 4, 3


class FitRefused(ValueError):
    """The points give no calibration that can be trusted. The message says what to check."""


@dataclass(frozen=True)
class Fit:
    """The fitted constants, and how well they match the points. Errors are in the record's unit."""

    constants: dict[str, Any]  # the record's own keys, as they are written
    notes: dict[str, str]
    residuals: Sequence[float]
    parameters: int  # the number of fitted constants
    as_found: Sequence[float]  # the errors with the constants that were in use
    reference: float  # the standard uncertainty of what was applied
    warnings: list[str] = field(default_factory=list)

    @property
    def uncertainty(self) -> float:
        """The expanded uncertainty (k = 2) of a later reading.

        It combines the scatter of the points, the uncertainty of the fit, and that of the reference.
        """
        count = len(self.residuals)
        variance = math.fsum(one * one for one in self.residuals) / (count - self.parameters)
        return 2 * math.sqrt(variance * (1 + self.parameters / count) + self.reference**2)


class SimulatedAction(NamedTuple):
    """The simulated plant's action that applies a reference, and the value that removes it again."""

    name: str
    removed: float


class Procedure:
    """A guided calibration of one part of a rig. A subclass gives the stages and the fit.

    Its constructor checks the flags against the bench, and contacts no instrument.
    """

    model: ClassVar[type[Record]]
    closing_instruction: ClassVar[str]  # what the operator has to put back at the end
    simulated_action: ClassVar[SimulatedAction | None] = None
    # These safe actions are left out, because they rely on the constants that are being calibrated.
    skipped_safe_actions: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, key: str, current: Record | None, ports: Sequence[Port], references: Sequence[Record] = ()
    ) -> None:
        self.key = key  # the section of the bench that names the record
        self.current = current  # the record that is in use now
        self.ports = ports  # the instruments for which the result holds
        self.references = references  # other records that the procedure relies on

    def stages(self) -> list[Stage]:
        """The stages in order. Each must leave nothing energised. An interrupted stage is repeated."""
        raise NotImplementedError

    def fit(self, points: list[Point]) -> Fit:
        """Fit the constants to the points of all the stages, or raise FitRefused."""
        raise NotImplementedError

    def start(self) -> None:
        """Called when the bench has been made safe: at the start, and after each pause."""


async def mean_readings(read: Callable[[], Awaitable[Mapping[str, Reading]]]) -> Point:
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
    """Raise FitRefused, naming the worst point and the `fix`, if any error is above the limit."""
    worst = max(range(len(errors)), key=lambda index: abs(errors[index]))
    if abs(errors[worst]) > limit:
        raise FitRefused(
            f"point {worst + 1} ({labels[worst]}) lies {show(abs(errors[worst]), unit, digits=3)} off the "
            f"fit, and {show(limit, unit, digits=3)} is the most that is accepted; {fix}"
        )


def standard_uncertainty(tolerance: float, size: float) -> float:
    """The standard uncertainty of a reference that lies anywhere within its tolerance."""
    return tolerance * abs(size) / math.sqrt(3)


def find_section(bench: Bench, model: type[S], noun: str, wanted: str | None = None) -> tuple[str, S]:
    """Find the rig's section of this type, and return its key and its settings."""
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


def new_wiring(bench: Bench) -> Wiring:
    """Wiring for a second instance of a part of the rig. Its channels have already been checked."""
    return Wiring(bench.drivers, Context(Problems(), bench.source))

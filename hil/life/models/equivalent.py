"""The force that causes the same creep in a cycle as a thermal profile (Formánek 2014, chapter 9)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean, linear_regression

from hil.life.models.acceleration import ThermalCycle
from hil.life.models.creep import SYED_SCHUBERT, syed
from hil.life.models.definition import require
from hil.life.models.joint import GROWTH_LIMITS, mechanical_strain, thermal_creep
from notation.problems import InputError


@dataclass(frozen=True)
class Simulation:
    """One row of finite-element results: a thermal cycle, and a bending cycle at one temperature.

    `thermal`: the thermal cycle.
    `creep`: the creep strain of one thermal cycle.
    `force`: the amplitude of the bending cycle, in N.
    `force_temperature`, `force_period`: its temperature in °C, and its period in seconds.
    `force_creep`: the creep strain of one bending cycle.
    `life`: the life under the thermal cycle, in cycles, if it is known.
    """

    thermal: ThermalCycle
    creep: float
    force: float
    force_temperature: float
    force_period: float
    force_creep: float
    life: float | None = None


@dataclass(frozen=True)
class Outside:
    """A quantity of the request that lies beyond the table's `low` to `high`."""

    quantity: str
    unit: str
    value: float
    low: float
    high: float

    @property
    def by(self) -> float:
        return max(self.low - self.value, self.value - self.high)

    def __str__(self) -> str:
        unit = self.unit
        span = f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"
        side = "below" if self.value < self.low else "above"
        by = f"{self.by:.3g} {'K' if unit == '°C' else unit}"
        return f"the {self.quantity}, {self.value:.4g} {unit}, is {by} {side} the table's {span} {unit}"


@dataclass(frozen=True)
class Equivalent:
    """A bending test that causes the same creep in each cycle as a thermal cycle.

    It applies ±`force` in N at `temperature` in °C. Times are in seconds. `life` is in cycles, and is the
    same for both tests. `outside` lists what was extrapolated.
    """

    force: float
    temperature: float
    period: float
    creep: float
    life: float
    test_time: float
    thermal_time: float
    outside: tuple[Outside, ...]


def equivalent_force(
    thermal: ThermalCycle,
    table: Sequence[Simulation],
    *,
    temperature: float | None = None,
    period: float | None = None,
) -> Equivalent:
    """Find the bending force that causes the same creep in each cycle as a thermal cycle.

    `thermal`: the thermal cycle. It needs a period; its dwell defaults to a quarter of that.
    `table`: finite-element results for the board, as from `read_simulations`.
    `temperature`, `period`: those of the bending test, in °C and seconds. They default to the table's.
    """
    if not table:
        raise InputError("the table has no rows")
    temperature = _only([row.force_temperature for row in table], "temperature", temperature)
    period = require("period", _only([row.force_period for row in table], "period", period), unit="s")
    creep = _creep_of(thermal, table)
    force = _force_for(mechanical_strain(creep, temperature, period), table)
    coefficients = [1 / (require("life", row.life) * row.creep) for row in table if row.life is not None]
    life = syed(creep_strain=creep, coefficient=geometric_mean(coefficients or [SYED_SCHUBERT]))
    asked = _extent(thermal, force, temperature, period)
    known = [_extent(row.thermal, row.force, row.force_temperature, row.force_period) for row in table]
    spans = [
        Outside(*key, value, min(row[key] for row in known), max(row[key] for row in known))
        for key, value in asked.items()
    ]
    # Allow 2 % in force: the two creeps of a row differ by about 1 %, and so does the force found for it.
    outside = [one for one in spans if one.by > (0.02 * one.value if one.unit == "N" else 1e-6)]
    times = life * period, life * _times(thermal)[0]
    return Equivalent(force, temperature, period, creep, life, *times, tuple(outside))


def like_table(
    table: Sequence[Simulation], cold: float, hot: float, *, period: float | None, dwell: float | None
) -> ThermalCycle:
    """A thermal cycle that takes its period and its dwell from the table, unless they are given."""
    times = [_times(row.thermal) for row in table]
    period = _only([whole for whole, _ in times], "thermal period", period)
    dwell = _only([round(0.5 - ramp / whole, 9) * period for whole, ramp in times], "thermal dwell", dwell)
    return ThermalCycle(cold, hot, period, dwell)


def leave_one_out(table: Sequence[Simulation]) -> list[float]:
    """For each row, the relative error of its force as predicted from the others. Needs three rows."""
    errors = []
    for index, row in enumerate(table if len(table) >= 3 else ()):
        others = [*table[:index], *table[index + 1 :]]
        found = equivalent_force(
            row.thermal, others, temperature=row.force_temperature, period=row.force_period
        )
        # The row's force is the equivalent of its thermal cycle only if the two creeps agree.
        matched = row.force * (1 if abs(row.creep / row.force_creep - 1) < 0.02 else _scale(row, table))
        errors.append(found.force / matched - 1)
    return errors


def _scale(row: Simulation, table: Sequence[Simulation]) -> float:
    wanted, given = (
        _force_for(mechanical_strain(creep, row.force_temperature, row.force_period), table)
        for creep in (row.creep, row.force_creep)
    )
    return wanted / given


def _only(values: list[float], name: str, given: float | None) -> float:
    if given is None and len(set(values)) > 1:
        flag = "--" + name.replace(" ", "-")
        raise InputError(f"the table's rows differ in their {name}, so give the one you want ({flag})")
    return values[0] if given is None else given


def _times(cycle: ThermalCycle) -> tuple[float, float]:
    """The period and one ramp."""
    if cycle.period is None:
        raise InputError("the thermal cycle needs a period")
    return cycle.period, cycle.period / 2 - (cycle.dwell or cycle.period / 4)


def _extent(cycle: ThermalCycle, force: float, heat: float, period: float) -> dict[tuple[str, str], float]:
    thermal_period, ramp = _times(cycle)
    return {
        ("cold extreme", "°C"): cycle.cold,
        ("hot extreme", "°C"): cycle.hot,
        ("swing", "K"): cycle.swing,
        ("thermal period", "min"): thermal_period / 60,
        ("dwell", "min"): (thermal_period / 2 - ramp) / 60,
        ("force", "N"): force,
        ("rig's temperature", "°C"): heat,
        ("rig's period", "min"): period / 60,
    }


def _creep_of(thermal: ThermalCycle, table: Sequence[Simulation]) -> float:
    """The creep of the fitted joint, corrected by the fit's errors in the nearest rows."""
    from scipy.optimize import least_squares

    def creep(cycle: ThermalCycle, fitted: Sequence[float]) -> float:
        growth = fitted[1] / 100 if len(fitted) > 1 else 0.0
        return thermal_creep(cycle.cold, cycle.hot, *_times(cycle), guess * math.exp(fitted[0]), growth)

    def misses(fitted: Iterable[float]) -> list[float]:
        return [math.log(row.creep / creep(row.thermal, list(fitted))) for row in table]

    guess = fmean((require("creep", row.creep) / 2 + 1e-3) / row.thermal.swing for row in table)
    # Only cycles about different mean temperatures can tell how the mismatch grows with temperature.
    middles = [(row.thermal.cold + row.thermal.hot) / 2 for row in table]
    count = 2 if max(middles) - min(middles) >= 5 else 1
    least, most = (100 * limit for limit in GROWTH_LIMITS)  # in % per K, so that both unknowns are near 1
    fit = least_squares(
        misses,
        [0.01] * count,
        bounds=([-5, least][:count], [5, most][:count]),
        ftol=1e-6,
        xtol=1e-6,
    )
    if (worst := max(abs(fit.fun))) > math.log(1.5):
        raise InputError(
            f"no joint of this model comes within a factor of {math.exp(worst):.2g} of every row; "
            "check that the table is of one board, and that its creep is that of one cycle"
        )
    weights = [1 / (_distance(thermal, row.thermal) + 1e-9) for row in table]
    return creep(thermal, list(fit.x)) * math.exp(fmean(fit.fun, weights))


def _distance(one: ThermalCycle, other: ThermalCycle) -> float:
    """The squared distance between two cycles, in K².

    Doubling a time counts as 10 K, because about 10 K doubles the creep rate.
    """
    times = sum((10 * math.log2(a / b)) ** 2 for a, b in zip(_times(one), _times(other), strict=True))
    return (one.cold - other.cold) ** 2 + (one.hot - other.hot) ** 2 + times / 2


def _force_for(strain: float, table: Sequence[Simulation]) -> float:
    """The force for a strain, from a power law fitted to the table. One force gives a proportion."""
    forces = [math.log(require("force", row.force)) for row in table]
    strains = [
        math.log(mechanical_strain(row.force_creep, row.force_temperature, row.force_period)) for row in table
    ]
    power = linear_regression(forces, strains).slope if max(forces) - min(forces) > 0.05 else 1.0
    if power < 0.2:
        raise InputError("the table's creep hardly rises with its force; check force and force_creep")
    return math.exp(fmean(forces) + (math.log(strain) - fmean(strains)) / power)

"""Projection of an LED's flux by the method of IES TM-21 (2011), as public accounts of it describe it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import linear_regression

from hil.life.constants import ZERO_CELSIUS
from hil.life.models.definition import require
from notation.problems import InputError, Place

_LEAST_UNITS = 10
_LEAST_HOURS = 6000
_LONGEST_INTERVAL = 1050  # 1000 h, with a margin for labs that read every six weeks


@dataclass(frozen=True)
class Projection:
    """The fitted decay of flux, and the life that follows from it.

    Flux = b exp(−alpha t), with t in hours. `calculated` is the life from that curve, or `inf` if the flux
    does not fall. `cap` is the longest life that TM-21 allows a test of this size to claim.
    """

    percent: float
    temperature: float | None
    duration: float
    units: int
    alpha: float
    b: float
    calculated: float
    cap: float
    observed: bool = False  # the flux fell that far during the test
    warnings: tuple[str, ...] = ()

    @property
    def hours(self) -> float:
        """The life that may be claimed."""
        return min(self.calculated, self.cap)

    @property
    def reported(self) -> str:
        """The claim in the notation of TM-21. Programs read this text, so its form must not change."""
        sign = ">" if self.calculated > self.cap else "="
        return f"L{self.percent:g}({round(self.duration / 1000)}k) {sign} {self.hours:,.0f} h"


def tm21(
    hours: Sequence[float],
    flux: Sequence[float],
    *,
    units: int,
    percent: float = 70,
    temperature: float | None = None,
) -> Projection:
    """Project the life of LEDs from their flux in one test.

    `hours`: the times of the readings.
    `flux`: the mean reading at each time, after each LED's readings are divided by its own at 0 h.
    `units`: the number of LEDs.
    `percent`: the percentage of the first flux at which life ends.
    `temperature`: the case temperature in °C, which `tm21_at` needs.
    """
    if len(hours) != len(flux):
        raise InputError(f"there are {len(hours)} times but {len(flux)} readings")
    if not 0 < percent < 100:
        raise InputError(f"it must lie between 0 and 100 %, but is {percent:g} %", Place("the level of flux"))
    points = sorted(
        (require("time", time, "zero or more"), require("flux", value))
        for time, value in zip(hours, flux, strict=True)
    )
    duration = points[-1][0] if points else 0
    if units < _LEAST_UNITS:
        raise InputError(f"TM-21 needs at least {_LEAST_UNITS} units, and there are {units}")
    if duration < _LEAST_HOURS:
        raise InputError(f"TM-21 needs at least {_LEAST_HOURS} h, and the readings end at {duration:g} h")
    if len({time for time, _ in points}) < len(points):
        raise InputError("a time occurs twice; give one mean for each time")
    if (highest := max(flux)) > 2:
        raise InputError(
            f"a flux of {highest:g} is not a fraction of the first flux; add the readings at 0 h"
        )
    window = _window(points)
    slope, intercept = linear_regression([time for time, _ in window], [math.log(one) for _, one in window])
    if intercept > 1:
        raise InputError("the flux collapses instead of decaying exponentially, so TM-21 does not apply")
    alpha, b = -slope, math.exp(intercept)
    crossing = _crossing(points, percent / 100)
    gap = max(later[0] - earlier[0] for earlier, later in pairwise(window))
    sparse = f"readings are up to {gap:g} h apart, where LM-80 allows 1000 h"
    return Projection(
        percent,
        temperature,
        duration,
        units,
        alpha,
        b,
        calculated=_life(alpha, b, percent) if crossing is None else crossing,
        cap=(6 if units >= 20 else 5.5) * duration,
        observed=crossing is not None,
        warnings=(sparse,) if gap > _LONGEST_INTERVAL else (),
    )


def tm21_at(temperature: float, tested: Sequence[Projection]) -> Projection:
    """Interpolate a projection between the two tests on either side of a case temperature.

    `temperature`: the case temperature, in °C.
    `tested`: results of `tm21` at one drive current, each with its own temperature.
    """
    require("temperature", temperature, "above absolute zero", "°C")
    known = {one.temperature: one for one in tested if one.temperature is not None}
    if not known or len(known) < len(tested) or len({one.percent for one in tested}) > 1:
        raise InputError("to interpolate, each test needs a temperature of its own, and all the same level")
    if temperature > max(known):
        raise InputError(f"TM-21 does not extrapolate above the hottest test, which is at {max(known):g} °C")
    above = min(one for one in known if one >= temperature)
    below = max((one for one in known if one <= temperature), default=above)
    cool, hot = known[below], known[above]
    if cool is hot:
        return cool
    warnings: tuple[str, ...] = ()
    if cool.alpha > 0 and hot.alpha > 0:
        low, wanted, high = (1 / (one + ZERO_CELSIUS) for one in (below, temperature, above))
        alpha = cool.alpha * (hot.alpha / cool.alpha) ** ((low - wanted) / (low - high))
        b = math.sqrt(cool.b * hot.b)
    else:
        worse = max(cool, hot, key=lambda one: one.alpha)
        alpha, b = worse.alpha, worse.b
        warnings = (
            f"the flux does not fall in both tests, so only the one at {worse.temperature:g} °C is used",
        )
    duration, units = min(cool.duration, hot.duration), min(cool.units, hot.units)
    life, cap = _life(alpha, b, cool.percent), min(cool.cap, hot.cap)
    return Projection(cool.percent, temperature, duration, units, alpha, b, life, cap, warnings=warnings)


def _window(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The readings to fit: those of the last 5000 h, or of the last half of a longer test.

    The window starts at the reading at or before that time, and never before 1000 h.
    """
    usable, duration = [point for point in points if point[0] >= 1000], points[-1][0]
    if len(usable) < 2:
        raise InputError("TM-21 needs a reading every 1000 h, and there is only one from 1000 h on")
    start = duration / 2 if duration > 10_000 else duration - 5000
    first = max((time for time, _ in usable if time <= start), default=0)
    return [point for point in usable if point[0] >= first]


def _crossing(points: list[tuple[float, float]], level: float) -> float | None:
    for (before, high), (after, low) in pairwise([(0.0, 1.0), *points]):
        if low <= level:
            return before + (after - before) * (high - level) / (high - low)
    return None


def _life(alpha: float, b: float, percent: float) -> float:
    return max(0.0, math.log(100 * b / percent) / alpha) if alpha > 0 else math.inf

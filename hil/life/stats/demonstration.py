"""What a test with few or no failures demonstrates. Its confidence is one-sided."""

import bisect
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from hil.life.data.table import MAX_COUNT, LifeTable
from hil.life.stats.argument_checks import check_fraction, check_percent, check_positive, check_shape
from notation.display import amount
from notation.problems import InputError, Place


@dataclass(frozen=True)
class Demonstration:
    """A test plan: run `units` for `duration`. The test passes with up to `failures` failures."""

    units: int
    duration: float
    failures: int


@dataclass(frozen=True)
class ZeroFailureBound:
    """The shortest-lived Weibull of this shape that agrees with a test with no failure.

    Its scale, its B-lives and its reliability are all lower bounds.
    """

    shape: float
    scale: float

    def b_life(self, percent: float) -> float:
        check_percent(percent)
        return self.scale * _power(-math.log1p(-percent / 100), 1 / self.shape)

    def reliability(self, time: float) -> float:
        check_positive(time, "--time")
        return math.exp(-_power(time / self.scale, self.shape))


def zero_failure_bound(table: LifeTable, shape: float, *, confidence: float = 0.95) -> ZeroFailureBound:
    """The lower bound on life from a test in which nothing failed.

    `table`: the survivors.
    `shape`: the Weibull shape to assume.
    `confidence`: the level of the one-sided bound, between 0 and 1.
    """
    check_shape(shape)
    check_fraction(confidence, "--confidence")
    if table.failures:
        raise InputError(
            f"{table.failures} failed, so a fit is possible; use `hil life fit --shape {shape:g}`"
        )
    longest = float(table.time.max())
    exposure = float(np.sum(table.count * (table.time / longest) ** shape))
    return ZeroFailureBound(shape, longest * _power(exposure / -math.log1p(-confidence), 1 / shape))


def plan(
    life: float,
    reliability: float,
    *,
    confidence: float = 0.95,
    shape: float | None = None,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
    acceleration: float = 1.0,
) -> Demonstration:
    """Plan a test that demonstrates a reliability.

    `life`, `reliability`: the age in use, and the fraction that must survive to it.
    `confidence`: the one-sided level, between 0 and 1.
    `units`, `duration`: give one, and the other is calculated. The duration is in the unit of `life`. With
        neither, the test lasts one life.
    `shape`: the Weibull shape to assume. It is needed with `units` or `duration`.
    `failures`: the number of failures with which the test still passes.
    `acceleration`: the hours in use that one hour on test stands for.
    """
    for value, option in ((life, "--life"), (duration, "--duration"), (acceleration, "--acceleration")):
        check_positive(value, option)
    check_fraction(reliability, "--reliability")
    check_fraction(confidence, "--confidence")
    check_shape(shape)
    if not 0 <= failures < MAX_COUNT:
        raise InputError("give the failures to allow: 0, 1, 2…", Place("--failures"))
    if units is not None and duration is not None:
        raise InputError("give --units or --duration, and the other is worked out")
    if shape is None and (units is not None or duration is not None):
        raise InputError("--units and --duration need the Weibull shape, such as 2", Place("--shape"))
    one_life, shape = life / acceleration, shape or 1.0
    check_positive(one_life, "--acceleration")

    def hazard_shown(tested: int) -> float:
        """The most that the cumulative hazard at the test's end can be, if the test passes."""
        return -math.log(special.betaincinv(tested - failures, failures + 1, 1 - confidence))

    if units is not None:
        if not failures < units <= MAX_COUNT:
            raise InputError(f"give from {failures + 1} to {MAX_COUNT:.0f} units", Place("--units"))
        lives = _power(hazard_shown(units) / -math.log(reliability), 1 / shape)
        return Demonstration(units, one_life * lives, failures)
    duration = duration or one_life
    allowed = -math.log(reliability) * _power(duration / one_life, shape) * (1 + 1e-9)
    sizes = range(failures + 1, int(MAX_COUNT) + 1)
    index = bisect.bisect_left(sizes, True, key=lambda tested: hazard_shown(tested) <= allowed)
    if index == len(sizes):
        raise InputError(
            f"this takes more than {amount(MAX_COUNT)} units; test for longer", Place("--duration")
        )
    return Demonstration(sizes[index], duration, failures)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf

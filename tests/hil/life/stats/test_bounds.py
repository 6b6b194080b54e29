"""Bounds against a second likelihood, written with scipy.stats and maximised by a general optimiser."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from hil import life

FALL = stats.chi2.ppf(0.95, 1) / 2
# Exact, interval, left-censored and surviving rows, with counts.
MIXED = life.LifeTable.of(
    [120, 260, 300, 410, 150, 500, 90],
    [1, 1, 1, 1, 1, 0, 0],
    [1, 2, 3, 1, 2, 6, 1],
    [None, None, 200, 380, 0, None, None],
)
# For each: the distribution with that spread under which `fraction` has failed by `time`.
THROUGH = {
    "weibull": lambda spread, time, fraction: stats.weibull_min(
        1 / spread, scale=time / (-math.log1p(-fraction)) ** spread
    ),
    "lognormal": lambda spread, time, fraction: stats.lognorm(
        spread, scale=time / math.exp(spread * stats.norm.ppf(fraction))
    ),
    "normal": lambda spread, time, fraction: stats.norm(
        time - 300 * spread * stats.norm.ppf(fraction), 300 * spread
    ),
}


def loglik(law, table):
    before = np.where(table.last_ok > 0, law.cdf(np.nan_to_num(table.last_ok)), 0)
    failing = np.where(np.isnan(table.last_ok), law.pdf(table.time), law.cdf(table.time) - before)
    return table.count @ np.log(np.where(table.failed, failing, law.sf(table.time)))


def profile(name, time, fraction):
    def loss(spread):
        return -loglik(THROUGH[name](spread, time, fraction), MIXED)

    return -optimize.minimize_scalar(loss, bounds=(0.2, 3), method="bounded").fun


@pytest.mark.parametrize("name", THROUGH)
def test_b_lives_and_reliability_end_where_the_profile_has_fallen_enough(name):
    fit = life.fit(MIXED, name)
    b20, surviving = fit.b_life(20), fit.reliability(350)
    found = [profile(name, time, 0.2) for time in b20] + [profile(name, 350, 1 - one) for one in surviving]
    assert fit.loglik - np.array(found) == pytest.approx([0, FALL, FALL] * 2, abs=1e-5)


def test_a_band_is_its_points():
    fit = life.fit(MIXED)
    band = fit.b_life([1, 10, 90])
    assert [one[1] for one in band] == list(fit.b_life(10))
    assert fit.reliability(band.lower).lower == pytest.approx([0.99, 0.9, 0.1], rel=1e-6)
    assert fit.reliability(0) == (1, 1, 1)


def test_a_bound_that_the_data_cannot_give_is_endless():
    found = life.fit(life.LifeTable.of([10, 20, 10, 20], [1, 1, 0, 0], [1, 2, 9, 8], 0)).parameters
    assert found["shape"].lower < 1e-9
    assert found["scale"].upper == math.inf


class TestThreshold:
    TABLE = life.LifeTable.of(500 + stats.weibull_min(2.5, scale=300).ppf((np.arange(60) + 0.5) / 60))

    def best(self, law_of, start):
        def loss(free):
            return -law_of(*free).logpdf(self.TABLE.time).sum()

        return optimize.minimize(loss, start, method="Nelder-Mead", options={"fatol": 1e-7, "xatol": 1e-3})

    @pytest.mark.slow
    def test_estimate_and_bounds(self):
        fit = life.fit(self.TABLE, "weibull3")
        shape, scale, threshold = (fit.parameters[name] for name in ("shape", "scale", "threshold"))
        free = self.best(stats.weibull_min, [2.5, 500, 300])
        assert [shape.value, threshold.value, scale.value] == pytest.approx(free.x, rel=1e-4)
        b10 = fit.b_life(10).lower
        held = [
            self.best(lambda a, b: stats.weibull_min(shape.upper, a, b), [430, 370]),
            self.best(lambda a, b: stats.weibull_min(a, threshold.lower, b), [3, 370]),
            self.best(
                lambda a, b: stats.weibull_min(a, b, (b10 - b) / (-math.log(0.9)) ** (1 / a)), [2.5, 480]
            ),
        ]
        assert [fit.loglik + one.fun for one in held] == pytest.approx([FALL] * 3, abs=1e-3)
        assert fit.reliability(threshold.lower - 1) == (1, 1, 1)

    def test_none_when_the_shape_is_below_one(self):
        early = life.LifeTable.of(100 + stats.weibull_min(0.6).ppf((np.arange(30) + 0.5) / 30))
        with pytest.raises(life.NoEstimate, match="rises all the way to the first failure"):
            life.fit(early, "weibull3")

    def test_is_never_negative(self):
        table = life.LifeTable.of([20, 70, 85, 92, 97, 100, 103, 105])
        fit = life.fit(table, "weibull3")
        assert fit.parameters["threshold"].value == 0
        assert fit.loglik == pytest.approx(life.fit(table).loglik)
        assert any("threshold is 0" in warning for warning in fit.warnings)


@pytest.mark.slow
def test_thirty_units_are_covered_about_95_times_in_100():
    """benchmarks/life_coverage.py is the larger study."""
    random, covered, trials = np.random.default_rng(1), np.zeros(2), 1000
    for _ in range(trials):
        lives = 1000 * random.weibull(2.5, 30)
        found = life.fit(life.LifeTable.of(np.minimum(lives, 1100), lives <= 1100)).parameters.values()
        covered += [one.lower <= truth <= one.upper for one, truth in zip(found, (2.5, 1000), strict=True)]
    assert covered / trials == pytest.approx(0.95, abs=0.02)

import math

import pytest
from scipy import stats

from hil import InputError, life


@pytest.mark.parametrize(
    ("reliability", "confidence", "failures", "units"),
    [(0.9, 0.9, 0, 22), (0.95, 0.95, 0, 59), (0.99, 0.95, 0, 299), (0.9, 0.9, 1, 38), (0.95, 0.95, 2, 124)],
)
def test_the_usual_binomial_sample_sizes(reliability, confidence, failures, units):
    found = life.plan(1000, reliability, confidence=confidence, failures=failures)
    assert (found.units, found.duration) == (units, 1000)


def test_a_product_on_the_limit_passes_as_rarely_as_the_confidence_allows():
    found = life.plan(20_000, 0.9, confidence=0.8, shape=2.5, units=12, failures=1, acceleration=8)
    failing = 1 - 0.9 ** ((found.duration * 8 / 20_000) ** 2.5)
    assert stats.binom.cdf(1, 12, failing) == pytest.approx(0.2)
    options = {"confidence": 0.8, "shape": 2.5, "failures": 1, "acceleration": 8}
    assert life.plan(20_000, 0.9, duration=found.duration, **options).units == 12
    assert life.plan(20_000, 0.9, duration=found.duration * 0.999, **options).units == 13


def test_zero_failure_bound():
    bound = life.zero_failure_bound(life.LifeTable.of([500, 1000], False, [4, 6]), 2, confidence=0.9)
    assert bound.reliability(500) ** 4 * bound.reliability(1000) ** 6 == pytest.approx(0.1)
    assert bound.scale == pytest.approx(math.sqrt(7e6 / math.log(10)))
    assert bound.reliability(bound.b_life(10)) == pytest.approx(0.9)
    with pytest.raises(InputError, match="hil life fit --shape 2"):
        life.zero_failure_bound(life.LifeTable.of([500]), 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reliability": 90}, "for example, 0.9"),
        ({"units": 10}, "need the Weibull shape"),
        ({"units": 10, "duration": 5, "shape": 2}, "--units or --duration"),
        ({"units": 2, "failures": 2, "shape": 2}, "from 3"),
        ({"duration": 1e-3, "shape": 8}, "test for longer"),
        ({"acceleration": 0}, "above 0"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(InputError, match=message):
        life.plan(1000, **{"reliability": 0.9, **options})

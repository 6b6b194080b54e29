import math

import numpy as np
import pytest

from hil import life

table = life.LifeTable.of
SUSPENDED = table([10, 30, 45, 49, 82, 90, 96, 100], [0, 1, 0, 1, 1, 1, 1, 0])
# By Johnson's rule: (reverse rank × previous + n + 1) / (reverse rank + 1).
RANKS = np.array([1.125, 2.4375, 3.75, 5.0625, 6.375])


def ranks(data):
    return life.plotting_positions(data).fraction * (data.units + 0.4) + 0.3


def test_survivors_adjust_the_ranks():
    assert ranks(SUSPENDED) == pytest.approx(RANKS)
    assert life.plotting_positions(SUSPENDED).time.tolist() == [30, 49, 82, 90, 96]


def test_a_count_is_so_many_rows_and_a_failure_precedes_a_survivor_of_its_age():
    assert ranks(table([9, 5, 9], [0, 1, 1], [4, 2, 3])) == pytest.approx([1, 2, 3, 4, 5])


def test_inspections_give_a_point_each():
    inspected = table([100, 200, 300, 300], [1, 1, 1, 0], [2, 5, 3, 10], [0, 100, 200, None])
    assert life.plotting_positions(inspected).time.tolist() == [100, 200, 300]
    assert ranks(inspected) == pytest.approx([2, 7, 10])


def test_single_inspections_give_the_isotonic_fractions():
    """1, 5, 3 and 8 of 10 were found failed; the middle two are pooled to 4."""
    once = table([1, 2, 3, 4] * 2, [1] * 4 + [0] * 4, [1, 5, 3, 8, 9, 5, 7, 2], 0)
    assert life.plotting_positions(once).time.tolist() == [1, 2, 4]
    assert ranks(once) / 40 == pytest.approx([0.1, 0.4, 0.8], abs=1e-4)


def test_no_failure_gives_no_point():
    assert not len(life.plotting_positions(table([5, 6], False)).time)


def test_rank_regression_is_time_on_the_score():
    scores, logs = np.log(-np.log(1 - (RANKS - 0.3) / 8.4)), np.log([30, 49, 82, 90, 96])
    slope, intercept = np.polyfit(scores, logs, 1)
    fit = life.fit(SUSPENDED, method="rank")
    assert [one.value for one in fit.parameters.values()] == pytest.approx([1 / slope, math.exp(intercept)])
    assert fit.correlation == pytest.approx(np.corrcoef(scores, logs)[0, 1])
    assert math.isnan(fit.b_life(10).lower)
    assert fit.loglik < life.fit(SUSPENDED).loglik

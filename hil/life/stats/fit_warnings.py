"""Warnings about results that exist but are uncertain. Each function returns a list, which may be empty."""

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.significance import Significance
from hil.life.stats.stress_models import Stress

FEW_FAILURES = 10
FAR_IN_TIME = 3.0  # times the longest age on test
FAR_IN_THE_TAIL = 0.1  # failures to be expected among the units tested


def few_failures(table: LifeTable, parameters: int) -> list[str]:
    if table.failures >= max(FEW_FAILURES, 4 * parameters):
        return []
    return [
        f"few failures: a sample with only {table.failures} gives rough estimates, "
        "and bounds that tend to be too narrow"
    ]


def far_in_time(table: LifeTable, what: str, time: float) -> list[str]:
    longest = table.time.max()
    if not time > FAR_IN_TIME * longest:
        return []
    return [
        f"far extrapolation: {what} is {time / longest:.3g} times the longest age on test "
        f"({table.show(longest)}), and assumes that the distribution holds that far"
    ]


def far_in_the_tail(table: LifeTable, percent: float) -> list[str]:
    if table.units * percent / 100 >= FAR_IN_THE_TAIL:
        return []
    return [
        f"far extrapolation: B{percent:g} is one unit in {100 / percent:.0f}, and {table.units} were tested"
    ]


def far_in_stress(table: LifeTable, stress: Stress, use: float) -> list[str]:
    """Warn if the distance from `use` to the stresses with failures is more than their range."""
    tested = stress.values[table.failed]
    terms = stress.term(tested)
    if np.abs(terms - stress.term(use)).min() <= np.ptp(terms):
        return []
    return [
        f"far extrapolation: failures were seen from {stress.show(tested.min())} to "
        f"{stress.show(tested.max())}, and life at {stress.show(use)} assumes the same mechanism there"
    ]


def about_model(slope: float, common_shape: Significance | None, confidence: float) -> list[str]:
    found = ["life rises with the stress in these data; check the stress column"] if slope < 0 else []
    return found + about_shapes(common_shape, confidence)


def about_shapes(test: Significance | None, confidence: float) -> list[str]:
    if test is None or test.p_value >= 1 - confidence:
        return []
    return [
        f"the shape differs between the conditions (p = {test.p_value:.2g}), though one is assumed; "
        "they may fail by different mechanisms"
    ]


def about_threshold(threshold: float, shape: float) -> list[str]:
    if not threshold:
        return ["the data show no failure-free time: the threshold is 0, which is the two-parameter Weibull"]
    if shape <= 2:
        return ["with a threshold and a shape of 2 or less, the bounds are only approximate"]
    return []

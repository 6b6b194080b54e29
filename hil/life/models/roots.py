"""A root between two bounds. SciPy is loaded only by the few models that need one."""

from collections.abc import Callable


def root_of_rising(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of a rising function from `low` to `high`. Either bound may itself be the root."""
    from scipy.optimize import brentq

    if function(low) >= 0:
        return low
    if function(high) <= 0:
        return high
    return float(brentq(function, low, high, xtol=1e-11))

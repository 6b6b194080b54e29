"""Tells a changed joint from a bad probe contact, which differs each time that it is made."""

import math
from collections.abc import Callable, Sequence
from statistics import median_low

from instruments.channels import Reading

ATTEMPTS = 5


def accepted_reading(
    tries: Sequence[Reading], expected: float | None, fails: Callable[[float], bool], repeatability: float
) -> Reading | None:
    """The reading to believe, or None if the contact must be made once more.

    A sound value counts if the first try gives what was expected, or once two tries agree. A failing value
    counts only if it comes at all tries but one, however much it scatters: so does a crack.
    """
    *earlier, latest = tries
    earlier_values = [one.value for one in earlier] or ([] if expected is None else [expected])
    if any(abs(latest.value - other) <= repeatability for other in earlier_values) and not fails(
        latest.value
    ):
        return latest
    if len(tries) < ATTEMPTS:
        return None
    failing = [one for one in tries if not one.problem and (one.value == math.inf or fails(one.value))]
    if len(failing) >= ATTEMPTS - 1:
        middle = median_low(one.value for one in failing)
        return next(one for one in failing if one.value == middle)
    problems = [one.problem for one in tries if one.problem]
    return Reading.invalid(problems[-1] if problems else f"{ATTEMPTS} readings disagree; check the contact")

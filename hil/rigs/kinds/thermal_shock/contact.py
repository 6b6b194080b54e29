"""Tells a changed joint from a bad probe contact. A bad contact gives another value each time it is made."""

import math
from collections.abc import Callable, Sequence
from statistics import median_low

from instruments.channels import Reading

ATTEMPTS = 5


def accepted_reading(
    tries: Sequence[Reading], expected: float | None, fails: Callable[[float], bool], repeatability: float
) -> Reading | None:
    """Return the reading to record, or None if the contact must be made again.

    A good value is accepted if the first try gives the `expected` value, or once two tries agree. A failing
    value is accepted only if at most one try does not fail. Those tries need not agree, because the readings
    of a cracked joint scatter too.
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

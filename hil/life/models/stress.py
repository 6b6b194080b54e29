"""High-cycle fatigue: the S–N curve and its corrections for a mean load."""

import math
from typing import Annotated, Literal

from hil.life.models.definition import LOAD, Input, model
from notation.problems import InputError, Place


@model(
    "N = reference_cycles (reference_amplitude / S)^slope, S = amplitude / (1 − (mean / strength)^r); "
    "r is 1 for Goodman and 2 for Gerber",
    "Formánek 2014, section 8.1 and equation 27",
)
def sn(
    *,
    amplitude: Annotated[float, Input("half the range of the load", LOAD, counted="amplitude")],
    reference_amplitude: Annotated[float, Input("a point of the curve for zero mean", LOAD)],
    reference_cycles: Annotated[float, Input("the life at that point")],
    slope: Annotated[float, Input("decades of life per decade of amplitude")],
    endurance_limit: Annotated[float, Input("no damage at or below this", LOAD, "zero or more")] = 0.0,
    mean: Annotated[float, Input("mean load; tension is positive", LOAD, "finite", counted="mean")] = 0.0,
    correction: Annotated[
        Literal["goodman", "gerber"] | None, Input("for the mean load", choices=("goodman", "gerber"))
    ] = None,
    strength: Annotated[float | None, Input("ultimate tensile strength, for the correction", LOAD)] = None,
) -> float:
    """Life on an S–N curve, with Goodman's or Gerber's correction for the mean.

    Goodman's line gives no credit for a compressive mean. Gerber's parabola treats both signs alike.
    """
    if correction and strength is None:
        raise InputError(f"the {correction} correction needs the ultimate strength", Place("strength"))
    if not correction and (mean or strength is not None):
        raise InputError("say how the mean counts: goodman or gerber", Place("correction"))
    if strength is not None:
        if abs(mean) >= strength:
            raise InputError(f"a mean of {mean:g} reaches the strength of {strength:g}", Place("strength"))
        amplitude /= 1 - (max(mean, 0) / strength if correction == "goodman" else (mean / strength) ** 2)
    if amplitude <= endurance_limit:
        return math.inf
    return reference_cycles * math.pow(reference_amplitude / amplitude, slope)

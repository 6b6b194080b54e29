"""Checks on the numbers that users give as options."""

import math

from notation.problems import InputError, Place


def check_fraction(value: float, option: str) -> None:
    if not 0 < value < 1:
        example = value / 100 if 1 < value < 100 else 0.95
        raise InputError(f"{value:g} is not between 0 and 1; write, for example, {example:g}", Place(option))


def check_positive(value: float | None, option: str) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{value:g} is not a number above 0", Place(option))


def check_shape(shape: float | None, distribution: str = "weibull") -> None:
    if shape is not None and distribution != "weibull":
        raise InputError(f"only weibull takes a fixed shape, not {distribution}", Place("--shape"))
    if shape is not None and not 0.01 <= shape <= 1000:
        raise InputError(
            f"{shape:g} is out of range for a Weibull shape; give one from 0.01 to 1000", Place("--shape")
        )


def check_percent(percent: float) -> None:
    if not 0 < percent < 100:
        raise InputError(f"{percent:g} is not a percentage failed between 0 and 100", Place("--b-life"))

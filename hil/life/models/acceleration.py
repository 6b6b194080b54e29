"""Acceleration factors: the life in the field over the life in the test."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hil.life.constants import BOLTZMANN, ZERO_CELSIUS
from hil.life.models.definition import require
from notation.problems import InputError, Place, suggest

YEAR = 365 * 86_400.0
Form = Literal["classic", "pan", "pinti"]


@dataclass(frozen=True)
class ThermalCycle:
    """A trapezoidal cycle of temperature.

    `cold`, `hot`: the two extremes, in °C.
    `period`: the time of one whole cycle, in seconds.
    `dwell`: the time at each extreme, in seconds. The two ramps take the rest of the period.
    """

    cold: float
    hot: float
    period: float | None = None
    dwell: float | None = None

    def __post_init__(self) -> None:
        require("cold", self.cold, "above absolute zero", "°C")
        require("hot − cold", self.swing, unit="K")
        for name, time in (("period", self.period), ("dwell", self.dwell)):
            if time is not None:
                require(name, time, unit="s")
        if self.period and self.dwell and 2 * self.dwell >= self.period:
            raise InputError(
                f"two dwells of {self.dwell / 60:g} min leave no time for the ramps in a period of "
                f"{self.period / 60:g} min; shorten the dwell"
            )

    @property
    def swing(self) -> float:
        return self.hot - self.cold


class Constants(NamedTuple):
    """The constants of one form of the Norris–Landzberg model. The activation energy is in eV."""

    exponent: float
    time_exponent: float
    activation_energy: float


FORMS: dict[Form, Constants] = {
    "classic": Constants(1.9, 0.33, 1414 * BOLTZMANN),
    "pan": Constants(2.65, 0.136, 2185 * BOLTZMANN),
    "pinti": Constants(1.9, -0.33, 1414 * BOLTZMANN),
}


def arrhenius_factor(*, test: float, field: float, activation_energy: float) -> float:
    """The time to failure in the field over that in the test, at constant temperatures.

    `test`, `field`: the two temperatures, in °C.
    `activation_energy`: in eV.
    """
    return _factor(_log_arrhenius(test, field, activation_energy))


def coffin_manson_factor(*, test: ThermalCycle, field: ThermalCycle, exponent: float) -> float:
    """The cycles to failure in the field over those in the test, from the swings alone.

    `test`, `field`: the two thermal cycles.
    `exponent`: the power to which the ratio of their swings is raised.
    """
    return _factor(require("exponent", exponent) * math.log(test.swing / field.swing))


def norris_landzberg_factor(
    *,
    test: ThermalCycle,
    field: ThermalCycle,
    form: Form = "classic",
    exponent: float | None = None,
    time_exponent: float | None = None,
    activation_energy: float | None = None,
) -> float:
    """The cycles to failure in the field over those in the test, by Norris–Landzberg.

    `test`, `field`: the two thermal cycles.
    `form`: the published set of constants. "pan" compares the dwells, and the others the periods.
    `exponent`, `time_exponent`: replace the form's exponents of the swings and of the times.
    `activation_energy`: replaces the form's value, in eV.
    """
    if form not in FORMS:
        raise InputError(f"there is no form {form!r}; {suggest(form, FORMS)}")
    n, m, energy = (
        published if given is None else given
        for published, given in zip(FORMS[form], (exponent, time_exponent, activation_energy), strict=True)
    )
    times = (test.dwell, field.dwell) if form == "pan" else (test.period, field.period)
    if times[0] is None or times[1] is None:
        raise InputError(f"the {form} form needs the {'dwell' if form == 'pan' else 'period'} of both cycles")
    return _factor(
        require("exponent", n) * math.log(test.swing / field.swing)
        + require("time_exponent", m, "finite") * math.log(times[0] / times[1])
        + _log_arrhenius(test.hot, field.hot, energy)
    )


def field_years(*, factor: float, life: float, field_period: float = 3600.0) -> float:
    """The life in the field, in years of 365 days.

    `factor`: the acceleration factor.
    `life`: the life in the test, in cycles, or in hours if `field_period` is left out.
    `field_period`: the time of one cycle in the field, in seconds.
    """
    cycles = require("factor", factor) * require("life", life, "zero or more")
    return cycles * require("field_period", field_period) / YEAR


def _log_arrhenius(test: float, field: float, energy: float) -> float:
    hot, cool = (
        require(name, value, "above absolute zero", "°C") + ZERO_CELSIUS
        for name, value in (("test", test), ("field", field))
    )
    return require("activation_energy", energy, "zero or more", "eV") / BOLTZMANN * (1 / cool - 1 / hot)


def _factor(logarithm: float) -> float:
    if abs(logarithm) > 700:
        raise InputError(
            "it is too large or too small to compute; check the units and the constants", Place("the factor")
        )
    return math.exp(logarithm)

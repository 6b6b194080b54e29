"""Low-cycle fatigue from the plastic or total strain of a cycle."""

import math
from typing import Annotated

from hil.life.models.definition import Input, Published, model
from hil.life.models.roots import root_of_rising
from notation.problems import InputError, Place

Ductility = Annotated[float, Input("fatigue ductility coefficient εf")]
DuctilityExponent = Annotated[float, Input("fatigue ductility exponent c", limit="negative")]


@model("γ = factor · distance · mismatch · swing / height", "Formánek 2014, equations 37 and 41", unit="")
def shear_strain(
    *,
    distance: Annotated[float, Input("from the part's centre to the joint: half its length", "mm")],
    mismatch: Annotated[float, Input("difference of the expansion coefficients", "1/K")],
    swing: Annotated[float, Input("range of the temperature", "K")],
    height: Annotated[float, Input("height of the joint", "mm")],
    factor: Annotated[float, Input("Engelmaier's empirical factor F")] = 1.0,
) -> float:
    """Shear strain of a leadless joint in a thermal cycle, for Coffin–Manson and Engelmaier."""
    return factor * distance * mismatch * swing / height


@model(
    "N = ½ (strain / 2 ductility)^(1 / exponent)",
    "Formánek 2014, equation 36, with the exponent as its Table 8.4 needs it",
    {
        "sn3.5ag0.5cu": Published("Formánek 2014, Table 8.4", {"ductility": 3.0685, "exponent": -0.73}),
        "snpb": Published("Formánek 2014, Table 8.4", {"ductility": 1.2017, "exponent": -0.6083}),
    },
)
def coffin_manson(
    *,
    strain: Annotated[float, Input("plastic shear strain from one extreme to the other", counted="range")],
    ductility: Ductility,
    exponent: DuctilityExponent,
) -> float:
    """Life from the plastic shear strain."""
    return 0.5 * math.pow(strain / (2 * ductility), 1 / exponent)


@model(
    "strain / 2 = (strength / modulus) (2N)^strength_exponent + ductility (2N)^exponent",
    "Formánek 2014, equation 38",
)
def coffin_manson_basquin(
    *,
    strain: Annotated[float, Input("range of the total strain", counted="range")],
    strength: Annotated[float, Input("fatigue strength coefficient σf", "MPa")],
    modulus: Annotated[float, Input("elastic modulus", "MPa")],
    strength_exponent: Annotated[float, Input("Basquin's exponent b", limit="negative")],
    ductility: Ductility,
    exponent: DuctilityExponent,
) -> float:
    """Life from the total strain, elastic and plastic."""
    terms = ((strength / modulus, strength_exponent), (ductility, exponent))

    def spare(log_reversals: float) -> float:
        return strain / 2 - sum(size * math.exp(power * log_reversals) for size, power in terms)

    # At the root neither term exceeds the amplitude, and one of them is at least half of it.
    low, high = (max(math.log(strain / part / size) / power for size, power in terms) for part in (2, 4))
    return math.exp(root_of_rising(spare, low, high)) / 2


@model("strain · N^alpha = theta", "Solomon 1986, as in Formánek 2014, equation 39")
def solomon(
    *,
    strain: Annotated[float, Input("range of the plastic shear strain", counted="range")],
    theta: Annotated[float, Input("θ at the joint's temperature")],
    alpha: Annotated[float, Input("α at the joint's temperature")],
) -> float:
    """Life from the plastic shear strain, with constants for one temperature."""
    return math.pow(theta / strain, 1 / alpha)


def _alloy(*values: float, note: str = "") -> Published:
    names = ("ductility", "c0", "c1", "c2", "t0")
    return Published(f"Formánek 2014, Table 8.5{note}", dict(zip(names, values, strict=True)))


@model(
    "N = ½ (2 ductility / strain)^(1 / m), m = c0 + c1 · temperature + c2 ln(1 + t0 / dwell)",
    "Engelmaier 2009, as in Formánek 2014, equations 40 to 43",
    {
        "snpb": _alloy(0.325, 0.442, 6.0e-4, -1.74e-2, 360),
        "sac405": _alloy(0.425, 0.480, 9.3e-4, -1.92e-2, 500),
        "sac305": _alloy(0.425, 0.480, 9.3e-4, -1.92e-2, 500),
        "sac205": _alloy(0.250, 0.480, 9.3e-4, -1.92e-2, 500),
        "sac105": _alloy(0.225, 0.480, 9.3e-4, -1.92e-2, 500, note=", where it is misprinted as SAC305"),
        "snag": _alloy(0.275, 0.430, 6.3e-4, -1.92e-2, 400, note="; c2 is also quoted as −0.0182"),
    },
)
def engelmaier(
    *,
    strain: Annotated[float, Input("cyclic damage ΔD: see shear-strain")],
    temperature: Annotated[
        float, Input("mean of the part's and the board's two extremes", "°C", "above absolute zero")
    ],
    dwell: Annotated[float, Input("dwell in each half cycle", "min")],
    ductility: Ductility,
    c0: Annotated[float, Input("constant part of m")],
    c1: Annotated[float, Input("part of m per °C", limit="finite")],
    c2: Annotated[float, Input("part of m for incomplete creep", limit="finite")],
    t0: Annotated[float, Input("time for creep to complete", "min")],
) -> float:
    """Median life under creep and fatigue, from strain, temperature and dwell."""
    m = c0 + c1 * temperature + c2 * math.log1p(t0 / dwell)
    if m <= 0:
        raise InputError(f"m comes out as {m:.3g}; check the dwell and the constants", Place("engelmaier"))
    return 0.5 * math.pow(2 * ductility / strain, 1 / m)

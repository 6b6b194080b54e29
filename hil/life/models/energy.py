"""Lives from the energy of the stress–strain loop. Constants published for psi and inches stay in them."""

import math
from typing import Annotated

from hil.life.models.definition import Input, Published, model
from notation.problems import InputError, Place

PSI_PER_MPA = 145.03773773
MM_PER_INCH = 25.4

Energy = Annotated[float, Input("energy density of one cycle's loop", "MPa")]
Initiation = Annotated[float, Input("cycles to start a crack at 1 psi")]
InitiationExponent = Annotated[float, Input("exponent of the energy for the start", limit="negative")]
Growth = Annotated[float, Input("growth of that crack in one cycle", "mm")]


@model(
    "N = critical / (a · plastic_energy + b · creep_energy)",
    "Pan, as in Formánek 2014, equation 50",
    {"sac": Published("Formánek 2014, section 8.3.3, in MPa/mm³ as printed there", {"critical": 4.55})},
)
def pan(
    *,
    plastic_energy: Annotated[float, Input("in one cycle, in the unit of critical", limit="zero or more")],
    creep_energy: Annotated[float, Input("in one cycle, in the unit of critical", limit="zero or more")],
    critical: Annotated[float, Input("accumulated strain energy at failure")],
    a: Annotated[float, Input("weight of the plastic energy, from your own regression")],
    b: Annotated[float, Input("weight of the creep energy, from your own regression")],
) -> float:
    """Life until the accumulated strain energy is critical."""
    if not (plastic_energy or creep_energy):
        raise InputError("plastic_energy and creep_energy are both zero; give the energy of a cycle")
    return critical / (a * plastic_energy + b * creep_energy)


@model(
    "N = (energy / w0)^(1 / k)",
    "Akay, as in Formánek 2014, equation 51",
    {"lcc-snpb": Published("Formánek 2014, equation 51, which names no unit", {"w0": 0.1573, "k": -0.6342})},
)
def akay(
    *,
    energy: Annotated[float, Input("total strain energy of one cycle, in the unit of w0")],
    w0: Annotated[float, Input("fatigue coefficient")],
    k: Annotated[float, Input("fatigue exponent", limit="negative")],
) -> float:
    """Life from the total strain energy."""
    return math.pow(energy / w0, 1 / k)


@model("N = coefficient (energy / 1 psi)^−m", "Liang et al. 1997, as in Formánek 2014, equation 52")
def liang(
    *,
    energy: Energy,
    coefficient: Annotated[float, Input("life at 1 psi, at the joint's temperature")],
    m: Annotated[float, Input("exponent at the joint's temperature")],
) -> float:
    """Life from the energy density of the stable loop."""
    return coefficient * math.pow(energy * PSI_PER_MPA, -m)


@model(
    "N = k1 W^k2 + length / (k3 W^k4), W = energy / 1 psi; without a length, the cycles to start a crack",
    "Darveaux 2000; its first term is Formánek 2014, equation 53",
    {
        "wu": Published("Formánek 2014, Table 8.9; BGA, 63Sn37Pb", {"k1": 18_083, "k2": -1.46}),
        "jung": Published("Formánek 2014, Table 8.9; PBGA, 62Sn36Pb2Ag", {"k1": 7860, "k2": -1.0}),
        "darveaux": Published(
            "Darveaux 2000, second-hand; SnPb, quarter model, Anand's law, a layer of 0.001 in",
            {"k1": 56_300, "k2": -1.62, "k3": 3.34e-7, "k4": 1.04},
        ),
    },
)
def darveaux(
    *,
    energy: Energy,
    k1: Initiation,
    k2: InitiationExponent,
    length: Annotated[float | None, Input("length of the crack at failure", "mm")] = None,
    k3: Annotated[float | None, Input("growth at 1 psi, in inches per cycle")] = None,
    k4: Annotated[float | None, Input("exponent of the energy for the growth")] = None,
) -> float:
    """Cycles to start a crack and, given its length, to grow it."""
    psi = energy * PSI_PER_MPA
    start = k1 * math.pow(psi, k2)
    if length is None:
        return start
    if k3 is None or k4 is None:
        raise InputError("growing a crack needs k3 and k4; give both, or no length", Place("length"))
    return start + length / MM_PER_INCH / (k3 * math.pow(psi, k4))


@model(
    "N = Ns + (length − (Ns − Np) primary_growth) / (primary_growth + secondary_growth), "
    "where each crack starts at k1 (its energy / 1 psi)^k2",
    "Gustafsson 1998, as in Formánek 2014, equations 54 (with its sign corrected) and 55",
    {"gustafsson": Published("Formánek 2014, equation 55", {"k1": 54.2, "k2": -1.0})},
)
def gustafsson(
    *,
    primary_energy: Energy,
    secondary_energy: Energy,
    primary_growth: Growth,
    secondary_growth: Growth,
    length: Annotated[float, Input("length that the two cracks must cross", "mm")],
    k1: Initiation,
    k2: InitiationExponent,
) -> float:
    """Life until two cracks, growing towards each other, meet."""
    (first, first_growth), (second, second_growth) = sorted(
        (darveaux(energy=energy, k1=k1, k2=k2), growth)
        for energy, growth in ((primary_energy, primary_growth), (secondary_energy, secondary_growth))
    )
    left = length - (second - first) * first_growth
    if left <= 0:  # the first crack crosses the joint before the second starts
        return first + length / first_growth
    return second + left / (first_growth + second_growth)

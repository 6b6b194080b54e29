"""Steady creep rates of solder, and lives from the creep of one cycle."""

import math
from typing import Annotated

from hil.life.constants import ZERO_CELSIUS
from hil.life.models.definition import Input, Published, model
from notation.problems import InputError

Stress = Annotated[float, Input("equivalent stress", "MPa", "zero or more")]
Temperature = Annotated[float, Input("temperature of the solder", "°C", "above absolute zero")]
Rate = Annotated[float, Input("factor A", "1/s")]
Exponent = Annotated[float, Input("stress exponent n")]
Activation = Annotated[float, Input("activation energy over Boltzmann's constant", "K", "zero or more")]

SCHUBERT = {"rate": 277_984.0, "alpha": 0.02447, "exponent": 6.41, "activation": 6500.0}
SYED_SCHUBERT = 0.0513


@model("ε̇ = rate (stress / 1 MPa)^exponent exp(−activation / T)", "Formánek 2014, equation 44", unit="1/s")
def norton(
    *, stress: Stress, temperature: Temperature, rate: Rate, exponent: Exponent, activation: Activation
) -> float:
    """Creep rate by a power law."""
    return rate * math.pow(stress, exponent) * math.exp(-activation / (temperature + ZERO_CELSIUS))


@model(
    "ε̇ = the sum of two Norton terms",
    "Wiese et al. 2003, as in Formánek 2014, equation 45",
    {
        "sac405": Published(
            "Formánek 2014, Table 8.6",
            {"rate1": 4e-7, "exponent1": 3, "activation1": 3223}
            | {"rate2": 1e-12, "exponent2": 12, "activation2": 7348},
        )
    },
    unit="1/s",
)
def double_power(
    *,
    stress: Stress,
    temperature: Temperature,
    rate1: Rate,
    exponent1: Exponent,
    activation1: Activation,
    rate2: Rate,
    exponent2: Exponent,
    activation2: Activation,
) -> float:
    """Creep rate by two power laws, for low and for high stress."""
    return sum(
        norton(stress=stress, temperature=temperature, rate=rate, exponent=exponent, activation=activation)
        for rate, exponent, activation in ((rate1, exponent1, activation1), (rate2, exponent2, activation2))
    )


@model(
    "ε̇ = rate sinh(alpha · stress)^exponent exp(−activation / T)",
    "Schubert et al., as in Formánek 2014, equation 46",
    {"sac": Published("Formánek 2014, Table 8.7", SCHUBERT)},
    unit="1/s",
)
def schubert(
    *,
    stress: Stress,
    temperature: Temperature,
    rate: Rate,
    alpha: Annotated[float, Input("stress multiplier α", "1/MPa")],
    exponent: Exponent,
    activation: Activation,
) -> float:
    """Creep rate by a hyperbolic sine."""
    flow = math.pow(math.sinh(alpha * stress), exponent)
    return rate * flow * math.exp(-activation / (temperature + ZERO_CELSIUS))


@model("N = coefficient / creep_strain", "Knecht and Fox 1990, as in Formánek 2014, equation 47")
def knecht_fox(
    *,
    creep_strain: Annotated[float, Input("range of the shear strain from matrix creep")],
    coefficient: Annotated[float, Input("C, for the microstructure and the failure criterion")],
) -> float:
    """Life from matrix creep."""
    return coefficient / creep_strain


@model(
    "N = 1 / (coefficient · creep_strain)",
    "Syed 2004, as in Formánek 2014, equation 59",
    {
        "schubert": Published("Syed 2004, corrected, second-hand; SnAgCu", {"coefficient": SYED_SCHUBERT}),
        "double-power": Published(
            "Syed 2004, corrected; Formánek 2014, equation 59", {"coefficient": 0.0468}
        ),
        "formanek": Published("what the lives in Formánek 2014, Table 9.1, follow", {"coefficient": 0.0434}),
    },
)
def syed(
    *,
    creep_strain: Annotated[float, Input("equivalent creep strain accumulated in one cycle")],
    coefficient: Annotated[float, Input("C′, for the creep law that gave the strain")],
) -> float:
    """Mean life from the creep strain of a cycle."""
    return 1 / (coefficient * creep_strain)


@model(
    "N = 1 / (c1 · boundary_strain + c2 · matrix_strain)",
    "Syed, as in Formánek 2014, equation 48",
    {
        "sac305": Published("Formánek 2014, Table 8.8", {"c1": 0.106, "c2": 0.045}),
        "snpb": Published("Formánek 2014, Table 8.8", {"c1": 0.022, "c2": 0.063}),
    },
)
def syed_mechanisms(
    *,
    boundary_strain: Annotated[float, Input("grain-boundary sliding in one cycle", limit="zero or more")],
    matrix_strain: Annotated[float, Input("matrix creep in one cycle", limit="zero or more")],
    c1: Annotated[float, Input("weight of the sliding")],
    c2: Annotated[float, Input("weight of the matrix creep")],
) -> float:
    """Mean life from two mechanisms of creep."""
    if not (boundary_strain or matrix_strain):
        raise InputError("boundary_strain and matrix_strain are both zero; give the creep of a cycle")
    return 1 / (c1 * boundary_strain + c2 * matrix_strain)

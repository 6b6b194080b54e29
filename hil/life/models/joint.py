"""The reduced model of a solder joint: a spring in series with Schubert creep, under an imposed strain."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from hil.life.constants import ZERO_CELSIUS
from hil.life.models.creep import SCHUBERT
from hil.life.models.definition import require
from hil.life.models.roots import root_of_rising
from notation.problems import InputError

_REFERENCE = 25.0  # °C
# Schubert's modulus in MPa (Formánek 2014, Table 8.7). Tables of creep say too little about it to fit it.
STIFFNESS = 61_251 - 58.5 * (_REFERENCE + ZERO_CELSIUS)
_COLDEST, _HOTTEST = -100.0, 217.0  # SAC305 melts there
# Per K. Within these limits the mismatch keeps its sign at every temperature.
GROWTH_LIMITS = (-1 / (_HOTTEST - _REFERENCE), 1 / (_REFERENCE - _COLDEST))
_STEPS = 24  # in each ramp and each dwell
_ALPHA, _EXPONENT = SCHUBERT["alpha"], SCHUBERT["exponent"]

# For a position from −1 (one extreme of the cycle) to 1 (the other): the strain, and the temperature in °C.
_Loading = Callable[[float], tuple[float, float]]
_Step = tuple[float, float]


def thermal_creep(
    cold: float, hot: float, period: float, ramp: float, mismatch: float, growth: float
) -> float:
    """The creep strain of one thermal cycle.

    The strain per kelvin is `mismatch` at 25 °C, and rises by the fraction `growth` of that for each kelvin.
    """

    def loading(position: float) -> tuple[float, float]:
        rise = (cold + hot + position * (hot - cold)) / 2 - _REFERENCE
        return mismatch * rise * (1 + growth * rise / 2), rise + _REFERENCE

    _require_solid(cold, hot)
    return _creep_per_cycle(loading, period, ramp)


@lru_cache(maxsize=256)
def mechanical_strain(creep: float, temperature: float, period: float) -> float:
    """The amplitude of strain that gives this creep in a cycle, with ramps of a quarter of the period."""

    def excess(log_strain: float) -> float:
        strain = math.exp(log_strain)
        found = _creep_per_cycle(lambda position: (strain * position, temperature), period, period / 4)
        return math.log(found / creep)

    _require_solid(temperature)
    # The strain is at least the creep of a quarter cycle. Another 1 % would mean 440 MPa, which is too much.
    least = require("creep", creep) / 4
    return math.exp(root_of_rising(excess, math.log(least), math.log(least + 0.01)))


def _require_solid(*temperatures: float) -> None:
    for temperature in temperatures:
        if not _COLDEST <= temperature < _HOTTEST:
            raise InputError(
                f"{temperature:g} °C is beyond the joint's model, which holds from {_COLDEST:g} °C "
                f"until the solder melts at {_HOTTEST:g} °C"
            )


def _creep_per_cycle(loading: _Loading, period: float, ramp: float) -> float:
    """Creep strain of both signs in one settled trapezoidal cycle. Times are in seconds."""
    steps = _steps(loading, period, ramp)
    # The settled cycle ends at the stress at which it began. A joint that hardly creeps would take
    # thousands of cycles to get there, so that stress is found by the secant method.
    before = 0.0
    start, _ = _cycle(before, steps)
    drift_before = start - before
    for _ in range(60):
        end, relaxed = _cycle(start, steps)
        drift = end - start
        if abs(drift) <= 1e-7 * relaxed or drift == drift_before:
            return max(relaxed / STIFFNESS, 1e-30)  # callers take its logarithm
        before, drift_before, start = start, drift, start - drift * (start - before) / (drift - drift_before)
    raise InputError("the joint's model finds no settled cycle; check the temperatures and the periods")


def _steps(loading: _Loading, period: float, ramp: float) -> list[_Step]:
    """For each time step: the elastic change of stress, and the stress relaxed if the sinh term is 1."""
    shares = [step / _STEPS for step in range(1, _STEPS + 1)]
    half = [(ramp * share, 2 * share - 1) for share in shares]
    if (dwell := period / 2 - ramp) > 0:
        # Relaxation is fastest just after a ramp, so the steps start short.
        half += [(ramp + dwell * share**3, 1.0) for share in shares]
    path = [(0.0, -1.0), *half, *((period / 2 + time, -position) for time, position in half)]
    steps = []
    for (began, (strain_before, _)), (ended, (strain, temperature)) in pairwise(
        (time, loading(position)) for time, position in path
    ):
        rate = SCHUBERT["rate"] * math.exp(-SCHUBERT["activation"] / (temperature + ZERO_CELSIUS))
        steps.append((STIFFNESS * (strain - strain_before), STIFFNESS * rate * (ended - began)))
    return steps


def _cycle(stress: float, steps: list[_Step]) -> tuple[float, float]:
    """Integrate one cycle by backward Euler. Returns the final stress and the total stress relaxed."""
    relaxed = 0.0
    for elastic, fluidity in steps:
        trial = stress + elastic
        size = left = abs(trial)
        if size and fluidity:
            # Newton's method, from above on a convex function, cannot overshoot.
            left = min(size, math.asinh(math.pow(size / fluidity, 1 / _EXPONENT)) / _ALPHA)
            change = math.inf
            while change > 1e-7 * left > 0:
                lost = fluidity * math.pow(math.sinh(_ALPHA * left), _EXPONENT)
                change = (left + lost - size) / (1 + lost * _EXPONENT * _ALPHA / math.tanh(_ALPHA * left))
                left -= change
        relaxed += size - left
        stress = math.copysign(left, trial)
    return stress, relaxed

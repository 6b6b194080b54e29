"""Creep of a solder joint under a bending force: a spring and a dashpot in series, with Arrhenius flow.

Stress and creep are counted in newtons of that force.
"""

import math

# Formánek's Table 9.1, at 70 °C and 2 min a cycle: creep per cycle and newton, and life × creep per cycle.
_STRAIN_PER_NEWTON = 1.118e-4
_LIFE_TIMES_STRAIN = 1 / 0.0434
# Assumed values: the relaxation time at 70 °C, and an activation energy of 0.56 eV.
_RELAXATION_TIME, _ACTIVATION_KELVIN = 10.0, 6500.0
# One cycle of the reference, as (seconds, force at the end) for a force of one.
_REFERENCE = ((15, 1), (25, 1), (15, 0), (15, -1), (25, -1), (15, 0), (10, 0))


class Joint:
    """A solder joint that creeps under a force, faster when it is warm."""

    def __init__(self) -> None:
        self.crept = 0.0
        self.warm_to(70.0)

    def warm_to(self, celsius: float) -> None:
        self._relaxation = _RELAXATION_TIME * math.exp(
            _ACTIVATION_KELVIN * (1 / (celsius + 273.15) - 1 / 343.15)
        )

    def hold(self, force: float, seconds: float) -> float:
        """The creep while a force is held."""
        flow = (self.crept - force) * math.expm1(-seconds / self._relaxation)
        self.crept += flow
        return abs(flow)

    def swing(self, amplitude: float, period: float, seconds: float) -> float:
        """The creep under a square wave."""
        return 4 * amplitude * math.tanh(period / 4 / self._relaxation) * seconds / period


def damage_per_creep() -> float:
    """The share of the FR4 board's median life that one unit of creep uses.

    It is scaled so that the reference cycle gives the life in Formánek's table.
    """
    joint, force, creep = Joint(), 0.0, 0.0
    for _ in range(2):  # the first cycle starts from rest
        creep = 0.0
        for seconds, end in _REFERENCE:
            creep += sum(
                joint.hold(force + (end - force) * (step + 0.5) / seconds, 1.0) for step in range(seconds)
            )
            force = end
    return _STRAIN_PER_NEWTON / _LIFE_TIMES_STRAIN / creep

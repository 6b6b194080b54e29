"""The shaker and its lever: a damped resonance between the drive and the force, in closed form."""

import cmath
import math
from typing import NamedTuple


class Drive(NamedTuple):
    """The force that the amplifier's current would give if it changed slowly: a level, and a sine on it."""

    level: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0
    since: float = 0.0
    phase: float = 0.0


def response(frequency: float, resonance: float, damping: float) -> complex:
    ratio = frequency / resonance
    return 1 / complex(1 - ratio * ratio, 2 * damping * ratio)


class Motion:
    """The force from the time `began`, while the drive is constant. It continues smoothly from `before`."""

    def __init__(
        self, drive: Drive, resonance: float, damping: float, began: float, before: "Motion | None"
    ) -> None:
        self.drive = drive
        self.began = began
        self._turn = 2j * math.pi * drive.frequency
        start = cmath.exp(self._turn * (began - drive.since) + 1j * (drive.phase - math.pi / 2))
        self._steady = drive.amplitude * response(drive.frequency, resonance, damping) * start
        self.amplitude = abs(self._steady)
        self._pole = pole = 2 * math.pi * resonance * complex(-damping, math.sqrt(1 - damping * damping))
        force, rate = (before.force(began), before.rate(began)) if before else (0.0, 0.0)
        force -= drive.level + self._steady.real
        rate -= (self._steady * self._turn).real
        self._ringing = complex(force, (force * pole.real - rate) / pole.imag)

    def force(self, time: float) -> float:
        return self.averages(time, 0.0, 1, 0.0)[0]

    def rate(self, time: float) -> float:
        age = time - self.began
        steady = self._steady * self._turn * cmath.exp(self._turn * age)
        return (steady + self._ringing * self._pole * cmath.exp(self._pole * age)).real

    def averages(self, first: float, interval: float, count: int, aperture: float) -> list[float]:
        """The mean force over each of a row of apertures."""
        age, level, forces = first - self.began, self.drive.level, []
        steady = self._steady * cmath.exp(self._turn * age) * _mean_of_exp(self._turn * aperture)
        ringing = self._ringing * cmath.exp(self._pole * age) * _mean_of_exp(self._pole * aperture)
        turn, decay = cmath.exp(self._turn * interval), cmath.exp(self._pole * interval)
        for _ in range(count):
            forces.append(level + (steady + ringing).real)
            steady *= turn
            ringing *= decay
        return forces

    def extremes(self, until: float) -> list[float]:
        """Some forces that include the highest and the lowest so far, with the ringing."""
        lasted, level, frequency = until - self.began, self.drive.level, self.drive.frequency
        if not self.amplitude:
            first = (math.pi / 2 - cmath.phase(self._ringing * self._pole)) % math.pi
            ages = [(first + half * math.pi) / self._pole.imag for half in (0, 1)]
            return [self.force(self.began + min(age, lasted)) for age in ages]
        ringing_for = min(lasted, max(1 / frequency, -4 / self._pole.real))
        interval = 1 / max(64 * frequency, 2 * self._pole.imag)
        early = self.averages(self.began, interval, int(ringing_for / interval) + 1, 0.0)
        steady = (level - self.amplitude, level + self.amplitude) if lasted > ringing_for else ()
        return [min(early), max(early), *steady]


def _mean_of_exp(exponent: complex) -> complex:
    return (cmath.exp(exponent) - 1) / exponent if abs(exponent) > 1e-9 else 1.0

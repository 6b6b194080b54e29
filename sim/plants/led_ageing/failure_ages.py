"""When each LED truly met a failure criterion."""

import math
from collections.abc import Callable

from sim.plants.led_ageing.led import Led, maintenance
from sim.true_failures import TrueFailures

_MOST_DAMAGE = 100.0
# Noise can make an LED seem failed early, by a share of its life up to this many times the relative noise.
_NOISE_REACH = 30
# An LED that was lit for less than this since its first reading is still in its reference run.
_REFERENCE_SECONDS = 30.0


class FailureAges:
    """Finds the true age at failure of each LED.

    The criteria are relative to the first reading, so this uses the same reading without its noise.
    """

    def __init__(self, true_failures: TrueFailures, noise: float) -> None:
        self._true_failures = true_failures
        self._near = 1 - min(_NOISE_REACH * noise, 0.5)
        self.first: dict[str, dict[str, tuple[float, float]]] = {}  # value and damage, by position and signal
        self.lit: dict[str, float] = {}  # seconds since the first reading, by position
        self._replaced: dict[str, dict[str, tuple[float, float]]] = {}  # what `saw_dark` took from `first`
        self._fatal: dict[str, float] = {}  # the damage that meets a criterion

    def saw(self, signal: str, position: str, value: float, led: Led) -> None:
        own = self.first.setdefault(position, {})
        if signal not in own and value > 0:
            own[signal] = value, led.damage
            self.lit[position] = 0.0
            self._replaced.pop(position, None)
            self._fatal.pop(position, None)
        # An LED that is judged failed early is switched off and stops ageing, so extrapolate its true age.
        fatal = self._fatal.get(position, math.inf)
        if fatal * self._near < led.damage < fatal:
            self.failed(position, -self._true_failures.age() * 3600 * (fatal / led.damage - 1))

    def saw_dark(self, position: str) -> None:
        """Note a dark reading, which starts a reference run. Before the test, it replaces the last run."""
        if self.lit.get(position, math.inf) < _REFERENCE_SECONDS:
            if replaced := self.first.pop(position, None):
                self._replaced[position] = replaced
            self._fatal.pop(position, None)

    def saw_no_voltage(self, position: str) -> None:
        """A reference run reads only the light in the dark, so this was a round without its current."""
        if replaced := self._replaced.pop(position, None):
            self.first[position] = replaced
            self._fatal.pop(position, None)

    def aged(self, position: str, led: Led, before: float, seconds: float, ago: float) -> None:
        """The damage grew from `before` over `seconds`, which ended `ago` seconds ago."""
        if led.damage > before and position in self.lit:
            self.lit[position] += seconds
        if position not in self._fatal:
            self._fatal[position] = self._fatal_damage(position, led)
        fatal = self._fatal[position]
        if before < fatal <= led.damage:
            self.failed(position, ago + seconds * (led.damage - fatal) / (led.damage - before))

    def failed(self, position: str, ago: float = 0.0) -> None:
        self._true_failures.note(position, round(max(0.0, self._true_failures.age() - ago / 3600), 9), ago)

    def _fatal_damage(self, position: str, led: Led) -> float:
        fatal = math.inf
        for signal, (sound, damage) in self.first.get(position, {}).items():
            course = maintenance if signal == "light" else led.growth
            for limit in self._true_failures.limits(signal, position):
                fatal = min(fatal, _first_meeting(limit.is_met, course, sound, damage))
        return fatal


def _first_meeting(
    is_met: Callable[[float, float], bool], course: Callable[[float], float], sound: float, damage: float
) -> float:
    scale, low, high = sound / course(damage), damage, _MOST_DAMAGE
    if not is_met(scale * course(high), sound):
        return math.inf
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if is_met(scale * course(middle), sound) else (middle, high)
    return high

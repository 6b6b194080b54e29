"""A regulator with lag and a dead band, a 5/2 valve, a dump valve, and a cylinder with friction."""

import math
from typing import Annotated, Any

from notation.yaml import In, Interval, Section
from sim.bases.generator import Generator
from sim.bases.supply import Supply
from sim.plant import PlantWorld

_DUMP_TIME = 0.1
_SETTLED = 1e-4
_FLOW_TIME = 0.05  # of the flow valves, which set the slopes of a square wave


class AirSettings(Section):
    """The true constants of the air supply and the cylinder. The cylinder's default to the rig's."""

    supply: Annotated[float, In("bar", at_least=0)] = 6.0
    lag: Interval = 0.25
    dead_band: Annotated[float, In("bar", at_least=0)] = 0.005
    regulator_gain: Annotated[float, In("", above=0)] = 1.0
    bore: Annotated[float | None, In("m", above=0)] = None
    rod: Annotated[float | None, In("m", at_least=0)] = None
    friction: Annotated[float | None, In("N", at_least=0)] = None


class Pneumatics:
    """The simulated air circuit and cylinder. Pressures are in bar. `force` acts on the specimen."""

    def __init__(self, world: PlantWorld, rig: Any, settings: AirSettings) -> None:
        self.supply = settings.supply
        self.pressure = self.force = 0.0
        self.pulls = self.is_stuck = False
        self.hardest_reversal = 0.0  # the highest pressure at which a slow reversal was made
        self.swings = 0.0
        self._settings = settings
        self._target = 0.0
        self._set_point = world.device(rig.regulator, Supply).terminals[rig.regulator.channel or 1]
        self._bar_per_volt = settings.regulator_gain * rig.regulator.full_scale / rig.regulator.volts
        self.valve = world.device(rig.valve, Generator).connectors[rig.valve.channel or 1]
        self._valve_threshold = rig.valve.level / 2
        dump = rig.dump_valve
        self._dump = world.device(dump, Supply).terminals[dump.channel or 1] if dump else None
        self._dump_threshold = dump.level / 2 if dump else 0.0
        bore = settings.bore or rig.cylinder.bore
        rod = rig.cylinder.rod if settings.rod is None else settings.rod
        self._friction = rig.cylinder.friction if settings.friction is None else settings.friction
        self._push = 1e5 * math.pi * (bore / 2) ** 2
        self._pull = self._push - 1e5 * math.pi * (rod / 2) ** 2

    def advance(self, seconds: float) -> float:
        """Let this time pass, and return the mean force over it."""
        valve = self.valve
        pulls = (
            valve.to_load(valve.offset if valve.is_on and valve.shape == "DC" else 0.0)
            > self._valve_threshold
        )
        if pulls != self.pulls and not self.is_stuck:
            self.pulls = pulls
            self.hardest_reversal = max(self.hardest_reversal, self.pressure)
            self.force = self._through_seals(self.pressure)
        wanted = self._set_point.volts * self._bar_per_volt
        if wanted != self._target and (not wanted or abs(wanted - self._target) > self._settings.dead_band):
            self._target = wanted
        if self._dump and self._dump.volts < self._dump_threshold:
            target, lag = 0.0, _DUMP_TIME
        else:
            target, lag = self._target if self._target < self.supply else self.supply, self._settings.lag
        gap = self.pressure - target
        if not gap:
            return self.force
        left = math.exp(-seconds / lag)
        before = self.force
        self.pressure = target + gap * left if gap > _SETTLED or gap < -_SETTLED else target
        self.force = self._through_seals(self.pressure)
        # The mean of an exponential approach, from its two ends.
        return before + (self.force - before) * (1 / (1 - left) - lag / seconds if left < 0.999 else 0.5)

    def _through_seals(self, pressure: float) -> float:
        driving = -pressure * self._pull if self.pulls else pressure * self._push
        # The friction of the seals falls with the pressure that spreads them.
        friction = self._friction if abs(driving) > self._friction else abs(driving)
        if self.force < driving - friction:
            return driving - friction
        return driving + friction if self.force > driving + friction else self.force

    def _is_swinging(self) -> bool:
        valve = self.valve
        if valve.shape != "SQU" or not valve.is_on or self.is_stuck or valve.to_load.holds:
            return False
        gain = valve.to_load.gain
        return bool(abs(self._valve_threshold - gain * valve.offset) < gain * valve.amplitude / 2)

    def pulls_at(self, time: float) -> bool:
        """Whether the rod side has the pressure. A square wave begins with its high half, which pulls."""
        if self._is_swinging():
            return (time - self.valve.since) * self.valve.frequency % 1 < 0.5
        return self.pulls

    def force_at(self, time: float) -> float:
        return -self.force * self._pull / self._push if self.pulls_at(time) and not self.pulls else self.force

    def swing(self, seconds: float) -> tuple[float, float] | None:
        """The force's amplitude and period, while a square wave works the valve."""
        valve = self.valve
        if not self._is_swinging():
            return None
        self.swings += seconds * valve.frequency
        period = 1 / valve.frequency
        amplitude = max(0.0, self.pressure * (self._push + self._pull) / 2 - self._friction)
        return amplitude * math.tanh(period / 4 / _FLOW_TIME), period

"""Chamber controllers. A plant gets the air of one with `chamber_air`, and reads `closed` for its events."""

from collections.abc import Collection
from typing import Any, ClassVar

from notation.units import convert
from sim.device import Device, DeviceWorld
from sim.distortion import Channel
from sim.physics.chamber import ROOM, Air
from sim.plant import PlantWorld

_SENSOR_NOISE = 0.02


class Loop:
    """One control loop of a chamber, with the air that it controls."""

    def __init__(self, air: Air) -> None:
        self.air = air
        self.set_point = ROOM
        self.enabled = False
        self.safe: str | float | None = None  # the bench's choice, if it uses this loop
        self.runaway: float | None = None  # with a stuck heater, the air's target while the loop runs


class Chamber(Device):
    """A simulated chamber controller. After a power cut it keeps its set points, but stays stopped."""

    loop_count: ClassVar[int] = 1
    limits = (-75.0, 200.0)

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        rate, lag = (settings.sim.rate, settings.sim.time_constant) if settings.sim else (10.0, 30.0)
        self.loops = {
            number: Loop(Air(lambda: world.time, rate / 60, lag)) for number in range(1, self.loop_count + 1)
        }
        self.closed: set[int] = set()  # the events that are on
        for output in settings.outputs.values():
            if not output.event:
                self.loops[output.loop].safe = output.safe
        super().__init__(name, settings, world)

    def power_on(self) -> None:
        self.closed.clear()
        for loop in self.loops.values():
            loop.enabled = False
        self.settle()

    def is_running(self, loop: Loop) -> bool:
        return loop.enabled

    def settle(self) -> None:
        """Give the air its new target. Call it after any change of a loop or an event."""
        for number, loop in self.loops.items():
            to_load = self.to_load[number]
            if not to_load.holds:
                target = loop.runaway or ROOM + (loop.set_point - ROOM) * to_load.gain
                loop.air.drive(target if self.is_running(loop) and to_load.gain else None)

    def output_channels(self) -> Collection[Channel]:
        return self.loops.keys()

    def input_channels(self) -> Collection[Channel]:
        return self.loops.keys()

    def channel_of(self, output: str) -> Channel:
        declared = self.settings.outputs[output]
        return output if declared.event else int(declared.loop)

    def set_levels(self, channel: Channel) -> dict[str, float]:
        loop = self.loops[int(channel)]
        return {"°C": loop.air.temperature * self.is_running(loop)}

    def trip(self, channel: Channel) -> None:
        self.loops[int(channel)].enabled = False
        self.settle()

    def faults_changed(self) -> None:
        self.settle()

    def set_event(self, event: int, on: bool) -> None:
        for key, output in self.settings.outputs.items():
            if output.event == event and on != (event in self.closed) and on != (output.safe == "on"):
                self.world.operated(f"{self.name}.{key}")
        (self.closed.add if on else self.closed.discard)(event)

    def sensed(self, number: int) -> float:
        if self.overloaded:
            return 99999.0
        for key, signal in self.settings.signals.items():
            declared = self.world.declared[f"{self.name}.{key}"]
            if signal.loop == number and (signal.sim is not None or declared.stuck is not None):
                return convert(min(declared.read(), 99999.0), signal.unit, "°C")
        celsius = self.loops[number].air.temperature + self.world.noise.gauss(0.0, _SENSOR_NOISE)
        return self.from_sensor[number](celsius)

    def level(self, output: str) -> float:
        """For a set point it is the air's temperature, which is what other signals follow."""
        declared = self.settings.outputs[output]
        if declared.event:
            return float(declared.event in self.closed)
        return convert(self.loops[declared.loop].air.temperature, "°C", declared.unit)

    def is_energised(self) -> bool:
        events = (one for one in self.settings.outputs.values() if one.event)
        return any((one.event in self.closed) != (one.safe == "on") for one in events) or not all(
            map(self._is_safe, self.loops.values())
        )

    def _is_safe(self, loop: Loop) -> bool:
        if loop.safe is None:
            return not self.is_running(loop) or loop.set_point == ROOM
        if isinstance(loop.safe, str):
            return not self.is_running(loop)
        return self.is_running(loop) and abs(loop.set_point - loop.safe) < 0.1


def chamber_air(world: PlantWorld, section: Any) -> Air:
    """The air behind a rig's chamber section. Its `safe` key then decides what counts as a hazard."""
    loop = world.device(section, Chamber).loops[section.loop]
    loop.safe = section.safe
    return loop.air

"""LED boards in a thermal-shock chamber. They age by the temperatures that they really go through."""

import math
from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from random import Random
from typing import Annotated, Any

from notation.yaml import In, Section
from sim.bases.chamber import Chamber, chamber_air
from sim.bases.meter import Meter
from sim.exposure import Stress
from sim.physics.chamber import ROOM, Air
from sim.physics.platinum import platinum_ohms
from sim.physics.thermal_fatigue import Joint, Swings
from sim.plant import Plant, PlantWorld
from sim.plants.thermal_shock.probes import Probes

_SIGNAL = "forward_voltage"
_ERROR, _RUNAWAY = 3.0, 250.0
_ROOM_SWING, _DAY = 1.5, 86400.0


class ThermalShockTruth(Section):
    """The true constants of the simulated thermal-shock rig."""

    life: Annotated[float, In("", above=0)] = 2476.29
    """The Weibull scale, in cycles from -45 to 125 °C, until the voltage is 2 % up."""
    shape: Annotated[float, In("", at_least=0.2)] = 11.968
    forward_voltage: Annotated[float, In("V", above=0)] = 2.57
    """The voltage at 10 mA and 25 °C. LEDs scatter by 1 % around it."""
    temperature_coefficient: Annotated[float, In("V/K", difference=True)] = -0.0015
    """LEDs scatter by 10 % around it."""
    settling: Annotated[float, In("s", above=0)] = 80e-6
    """How long a pulse's voltage takes to come within 2 %."""
    load_lag: Annotated[float, In("s", above=0)] = 90.0
    """The time constant with which the boards follow the air."""
    bad_contacts: Annotated[float, In("%", at_least=0, at_most=100)] = 0.1
    """How often a probe contact is bad."""
    sensor_leads: Annotated[float, In("Ω", at_least=0)] = 1.2
    """The lead resistance of a platinum sensor on two wires."""

    def draw(self, random: Random) -> Joint:
        return Joint(
            self.forward_voltage * random.gauss(1.0, 0.01),
            self.temperature_coefficient * random.gauss(1.0, 0.1),
            random.weibullvariate(self.life, self.shape),
        )


class ThermalShockPlant(Plant):
    """The simulated thermal-shock rig: swings of temperature crack the joints of LED boards."""

    kind = "thermal-shock"
    Settings = ThermalShockTruth
    faults = ("chamber_offset", "sensor_offset", "carriage_jam", "runaway_heater", *Probes.faults)
    stress = Stress("load_temperature", ROOM - 20, ROOM + 20)

    def __init__(self, world: PlantWorld, rig: Any, settings: ThermalShockTruth) -> None:
        super().__init__(world, rig, settings)
        self._rig, self._truth = rig, settings
        self._airs = {
            side: chamber_air(world, rig.chamber or getattr(rig, f"{side}_zone")) for side in ("cold", "hot")
        }
        self._side = rig.carriage.rest if rig.carriage else "cold"
        self._carriage: Any = world.devices[rig.carriage.instrument] if rig.carriage else None
        self._load = ROOM
        self._swings = Swings(ROOM, ROOM)
        self._joints = {at: settings.draw(world.random(f"joint {at}")) for at in world.positions}
        self._due = sorted(filter(None, map(self._failing_point, self._joints)), reverse=True)
        self._probes = Probes(self, rig, settings, self._volts)
        self._in_place_of_sensor = -1.0
        for sensor, true_value in (
            (rig.load_temperature, self._sensed),
            (rig.reference_temperature, self._room),
        ):
            if sensor:
                read = partial(self._sensor_output, sensor, true_value)
                world.device(sensor, Meter).inputs[sensor.channel or 1] = read

    def advance(self, seconds: float) -> None:
        if self._carriage and "carriage_jam" not in self.active:
            away = self._rig.carriage.channel in self._carriage.closed
            self._side = "hot" if away == (self._rig.carriage.rest == "cold") else "cold"
        offset = _ERROR if "chamber_offset" in self.active else 0.0
        air: Air = self._airs[self._side]
        self._load = air.carry(self._load - offset, self._truth.load_lag, seconds) + offset
        self._swings.follow(self._load)
        # A swing adds far less than ten cycles, so most of the time no calculation is needed.
        while (
            self._due
            and self._due[-1][0] < self._swings.finished + 10
            and self._due[-1][0] <= self._swings.damage
        ):
            _, position, level, sound = self._due.pop()
            self.world.true_failures.observe(_SIGNAL, position, level + 1e-9, sound)

    def faults_changed(self) -> None:
        section = self._rig.chamber or self._rig.hot_zone
        chamber = self.world.device(section, Chamber)
        chamber.loops[section.loop].runaway = _RUNAWAY if "runaway_heater" in self.active else None
        chamber.settle()
        for fault in self.active.get("open_joint", ()):
            for position in [fault.position] if fault.position else self._joints:
                if position not in self.world.layout.references:
                    self.world.true_failures.observe(
                        _SIGNAL, position, math.inf, self._joints[position].sound_volts
                    )

    def handle(self, action: str, value: float = 0.0) -> None:
        """`replace_rtd` puts ohms in the place of the platinum sensors. A negative value puts them back."""
        if action == "replace_rtd":
            self._in_place_of_sensor = value
        else:
            super().handle(action, value)

    def load(self, name: str, position: str) -> float:
        return self._load if name == "load_temperature" else super().load(name, position)

    def hazards(self) -> list[str]:
        away = self._carriage and self._rig.carriage.channel in self._carriage.closed
        return ["the carriage is driven"] if away else []

    def state(self) -> dict[str, Any]:
        return {
            "load": self._load,
            "swings": astuple(self._swings),
            "damage": self._swings.damage,
            "air": {side: air.temperature for side, air in self._airs.items()},
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._load, self._swings = state["load"], Swings(*state["swings"])
        for side, air in self._airs.items():
            air.temperature = state["air"][side]

    def _failing_point(self, position: str) -> tuple[float, str, float, float] | None:
        """The damage at which a joint first meets a criterion, with the voltages there and when sound."""
        joint, amps = self._joints[position], self._rig.pulse.current
        sound = joint.volts(amps, 25.0, 0.0)
        levels = [limit.level(sound) for limit in self.world.true_failures.limits(_SIGNAL, position)]
        level = min((level for level in levels if level is not None and level > sound), default=None)
        if level is None or position in self.world.layout.references:
            return None
        return joint.damage_for(level - sound, amps), position, level, sound

    def _volts(self, position: str, amps: float) -> float:
        if position not in self._joints:
            return math.inf
        if position not in self.world.layout.references:
            return self._joints[position].volts(amps, self._load, self._swings.damage)
        # References without a thermometer of their own are put beside the other boards to be read.
        return self._joints[position].volts(
            amps, self._room() if self._rig.reference_temperature else self._load, 0.0
        )

    def _sensed(self) -> float:
        return self._load + (_ERROR if "sensor_offset" in self.active else 0.0)

    def _room(self) -> float:
        return ROOM + _ROOM_SWING * math.sin(2 * math.pi * self.world.time / _DAY)

    def _sensor_output(self, sensor: Any, celsius: Callable[[], float], function: str) -> float:
        if sensor.thermocouple:
            return celsius()
        ohms = self._in_place_of_sensor
        leads = 0.0 if function == "FRES" else self._truth.sensor_leads
        return (platinum_ohms(celsius(), sensor.r0) if ohms < 0 else ohms) + leads

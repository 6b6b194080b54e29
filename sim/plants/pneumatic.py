"""Volts make pressure, pressure makes force, force and heat make creep, and creep cracks a joint."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from notation.yaml import In, Interval, Section
from sim.bases.chamber import chamber_air
from sim.bases.meter import Meter
from sim.bases.supply import Supply
from sim.parts.board import Board, BoardSettings
from sim.parts.detector import CircuitSettings, DetectorCircuit
from sim.parts.load_cell import WiredCell
from sim.parts.pneumatics import AirSettings, Pneumatics
from sim.physics.creep import Joint, damage_per_creep
from sim.physics.load_cell import LoadCellTruth
from sim.physics.platinum import platinum_ohms
from sim.plant import Plant, PlantWorld

_LONGEST_STEP, _SLOW_STEP = 2.0, 5.0
_CRACK_GROWTH = 0.016  # about 40 cycles at ±82 N
_HEAT_SHARE = 0.7  # the rest leaves as light
_RUNAWAY_WATTS = 12.0
_SENSOR_LAG = 2.0


class PneumaticTruth(Section):
    """The true constants of the simulated pneumatic rig."""

    damage: bool = True
    """`false` gives a board that never cracks."""
    strength: Annotated[float, In("", above=0)] = 1.0
    """The median life, relative to that of the FR4 board under the same load."""
    ambient: Annotated[float, In("°C")] = 23.0
    ambient_drift: Annotated[float, In("K", difference=True, at_least=0)] = 2.0
    """The change from the lowest to the highest, once in `drift_period`."""
    drift_period: Interval = 86400.0
    thermal_resistance: Annotated[float, In("K/W", above=0)] = 12.0
    thermal_lag: Interval = 150.0
    sensor_leads: Annotated[float, In("Ω", at_least=0)] = 0.0
    """The lead resistance of the board's temperature sensor, when it is read with two wires."""
    air: AirSettings = Field(default_factory=AirSettings)
    board: BoardSettings = Field(default_factory=BoardSettings)
    detector: CircuitSettings = Field(default_factory=CircuitSettings)
    load_cell: LoadCellTruth = Field(default_factory=LoadCellTruth)


class Pneumatic(Plant):
    """The simulated pneumatic rig: a cylinder bends a heated LED board until a joint cracks."""

    kind = "pneumatic"
    Settings = PneumaticTruth
    faults = (
        "air_loss",
        "stuck_valve",
        "open_sensor",
        "detached_sensor",
        "runaway_heater",
        "open_string",
        *WiredCell.faults,
    )

    def __init__(self, world: PlantWorld, rig: Any, settings: PneumaticTruth) -> None:
        super().__init__(world, rig, settings)
        self._truth = settings
        self.air = Pneumatics(world, rig, settings.air)
        terminals = world.device(rig.leds, Supply).terminals[rig.leds.channel or 1]
        self.board = Board(world, settings.board, terminals, _CRACK_GROWTH)
        self._circuit = DetectorCircuit(world, rig.detector, settings.detector, self.board)
        self._cell = rig.load_cell and WiredCell(
            world, rig.load_cell, settings.load_cell, lambda: self.air.force_at(world.time)
        )
        self._in_place_of_sensor = -1.0
        self._joint = Joint()
        self._damage_per_creep = damage_per_creep() / settings.strength if settings.damage else 0.0
        self.board.celsius = self._sensor = self._ambient = self._hottest = settings.ambient
        self._thermal_lag = settings.thermal_lag
        self._time = 0.0
        self._chamber = chamber_air(world, rig.chamber) if rig.chamber else None
        self._update_heating()
        if port := rig.temperature:
            self._wire(port, lambda function: self._sensor_ohms(port.r0, function))
        pressures: dict[str, Callable[[], float]] = {
            "pressure": lambda: self.air.pressure,
            "pull_pressure": lambda: self.air.pressure if self.air.pulls_at(world.time) else 0.0,
            "supply_pressure": lambda: self.air.supply,
        }
        for name, bar in pressures.items():
            if sensor := getattr(rig, name):
                self._wire(sensor, _transducer(sensor, bar))

    def _wire(self, port: Any, value: Callable[[str], float]) -> None:
        self.world.device(port, Meter).inputs[port.channel or 1] = value

    def _sensor_ohms(self, r0: float, function: str) -> float:
        if "open_sensor" in self.active:
            return math.inf
        celsius = self._ambient if "detached_sensor" in self.active else self._sensor
        ohms = platinum_ohms(celsius, r0) if self._in_place_of_sensor < 0 else self._in_place_of_sensor
        return ohms + (self._truth.sensor_leads if function == "RES" else 0.0)

    def handle(self, action: str, value: float = 0.0) -> None:
        """`replace_rtd` puts ohms in the sensor's place. A negative value puts the sensor back."""
        if action == "replace_rtd":
            self._in_place_of_sensor = value
        elif not (self._circuit.handle(action, value) or (self._cell and self._cell.handle(action, value))):
            super().handle(action, value)

    def faults_changed(self) -> None:
        self.air.supply = 0.0 if "air_loss" in self.active else self._truth.air.supply
        self.air.is_stuck = "stuck_valve" in self.active
        self.board.is_cut = "open_string" in self.active
        if self._cell:
            self._cell.apply_faults(list(self.active))
        self._update_heating()

    def advance(self, seconds: float) -> None:
        while seconds > _LONGEST_STEP:
            self.advance(_LONGEST_STEP)
            seconds -= _LONGEST_STEP
        board, air = self.board, self.air
        force = air.advance(seconds)
        board.force = air.force
        if air.valve.shape == "SQU" and (swing := air.swing(seconds)):
            board.damage += self._damage_per_creep * self._joint.swing(*swing, seconds)
            if self.world.stress and swing[0] >= self.world.stress.high:
                self.world.exposures[""].vibrate(int(air.swings) - int(air.swings - seconds / swing[1]), 0.0)
        else:
            board.damage += self._damage_per_creep * self._joint.hold(force, seconds)
        self._time += seconds
        if board.damage > board.sound_until or board.is_cut:
            self._circuit.note_failures()
            self._update_heating()
        elif self._time >= self._update_due or board.terminals.amps != self._heating_amps:
            self._update_heating()
        board.celsius += (board.celsius - self._steady) * math.expm1(-seconds / self._thermal_lag)
        self._sensor += (board.celsius - self._sensor) * seconds / (_SENSOR_LAG + seconds)

    def _update_heating(self) -> None:
        """Update the ambient, the heating and the creep rate. They change slowly, so this is done rarely."""
        board, truth = self.board, self._truth
        self._heating_amps, self._update_due = board.terminals.amps, self._time + _SLOW_STEP
        volts, amps = board.operating_point()
        watts = _HEAT_SHARE * volts * amps + (_RUNAWAY_WATTS if "runaway_heater" in self.active else 0.0)
        if self._chamber:
            self._ambient = self._chamber.after(self._time - self.world.time)
        else:
            swing = math.sin(2 * math.pi * self._time / truth.drift_period)
            self._ambient = truth.ambient + truth.ambient_drift / 2 * swing
        self._steady = self._ambient + truth.thermal_resistance * watts
        self._hottest = max(self._hottest, board.celsius)
        self._joint.warm_to(board.celsius)

    def load(self, name: str, position: str) -> float:
        if name == "force":
            return self.air.force
        return self.board.celsius if name == "temperature" else super().load(name, position)

    def hazards(self) -> list[str]:
        return ["pressure"] if self.air.pressure > 0.2 else []

    def state(self) -> dict[str, Any]:
        return {
            "board": self.board.state(),
            "crept": self._joint.crept,
            "force": self.air.force,
            "swings": self.air.swings,
            "hardest_reversal": self.air.hardest_reversal,
            "ambient": self._ambient,
            "hottest": self._hottest,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.board.restore(state["board"])
        self._sensor, self._hottest = self.board.celsius, state["hottest"]
        self._joint.crept = state["crept"]
        self._time = self.world.time
        if self._chamber:
            self._chamber.temperature = state["ambient"]
        self._update_heating()
        self.air.swings, self.air.hardest_reversal = state["swings"], state["hardest_reversal"]


def _transducer(sensor: Any, bar: Callable[[], float]) -> Callable[[str], float]:
    volts_per_bar = (sensor.full - sensor.zero) / sensor.full_scale
    return lambda function: float(sensor.zero + volts_per_bar * bar())

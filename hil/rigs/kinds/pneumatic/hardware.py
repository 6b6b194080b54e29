"""The pneumatic rig's outputs, signals, start and safe state."""

import asyncio
from dataclasses import replace

from hil.record import memory
from hil.rigs.kinds.pneumatic.cylinder import Cylinder
from hil.rigs.kinds.pneumatic.force_sensors import FORCE_GRACE
from hil.rigs.kinds.pneumatic.heater import Heater
from hil.rigs.kinds.pneumatic.settings import PneumaticSettings
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.parts.chamber import TEMPERATURE_TOLERANCE, ChamberControl
from hil.rigs.parts.crack_detector import CrackDetector
from hil.rigs.parts.led_string import LedString
from hil.rigs.parts.onset import Onset
from hil.rigs.parts.sensors import Rtd
from hil.rigs.rig import Rig
from hil.rigs.wiring import Wiring
from instruments.channels import Output, Reading, SafeAction, Signal, Specimen
from instruments.timing import until

_OPEN_CHECKS = 2


class PneumaticHardware(Rig):
    """The instruments and parts of the pneumatic rig.

    Its steps see this class as `run.rig`. It does not name them, so that they can import it.
    """

    settings: PneumaticSettings

    def __init__(self, settings: PneumaticSettings, wiring: Wiring) -> None:
        super().__init__(settings, wiring)
        self.cylinder = Cylinder(settings, wiring, self.machine, self.output_guard)
        self._string = LedString(settings.leds, wiring, self.output_guard)
        self._detector = CrackDetector(settings.detector, self._string, wiring, self.output_guard)
        self._onset = Onset(settings.onset)
        self._heater: Heater | None = None
        self.positions = self._detector.positions
        self.outputs["force"] = self.cylinder.output
        self.signals.update(self._detector.signals)
        self.signals.update(self.cylinder.sensors.signals)
        self.load_cell = self.cylinder.sensors.cell
        self.signals["led_current"] = Signal("A", self._string.current, 0.05)
        self.signals["led_voltage"] = Signal("V", self._string.voltage, 0.05)
        self._chamber = ChamberControl(settings.chamber, wiring) if settings.chamber else None
        if self._chamber:
            self.outputs["temperature"] = self._chamber.output
            self.signals["temperature"] = self.signals["chamber_temperature"] = self._chamber.signal
        if settings.temperature:
            sensor = Rtd(settings.temperature, wiring)
            self.signals["temperature"] = sensor.signal
            if heating := settings.heating:
                self._heater = Heater(heating, sensor, self._string)
                self.signals["temperature"] = replace(sensor.signal, read=self._heater.read)
                self.outputs["temperature"] = Output(
                    "°C", self._heater.set_target, heating.min, heating.min, heating.max
                )
        self._add_load_sensors()

    def _add_load_sensors(self) -> None:
        settings = self.settings
        if settings.load_cell or settings.pressure:
            self.load_sensors["force"] = LoadSensor(
                "the load cell" if settings.load_cell else "the pressure",
                self._read_force,
                tolerance=self.cylinder.tolerance,
                settling=settings.cylinder.vent_time,
                grace=FORCE_GRACE,
                advice="check the air, the regulator, the 5/2 valve and the sensors",
            )
        board = self.signals["temperature"] if settings.temperature else None
        assert board is None or isinstance(board, Signal)
        if self._chamber:
            self.load_sensors["temperature"] = self._chamber.load_sensor(board)
        elif board and (heating := settings.heating):
            self.load_sensors["temperature"] = LoadSensor(
                "the board's sensor",
                board.read,
                tolerance=lambda celsius: TEMPERATURE_TOLERANCE,
                settling=10 * heating.stall_time,
                grace=heating.stall_time,
                advice="check that the sensor is on the board, the LEDs light, and the room is colder",
            )

    async def _read_force(self) -> Reading:
        if self.cylinder.force < 0 and not (self.settings.load_cell or self.settings.pull_pressure):
            text = "The direction of the force was assumed, because no sensor would show a stuck valve."
            self.run.caveat("valve", text)
        return await self.cylinder.read_force()

    def _doubt_temperature(self, text: str) -> None:
        self.run.event("warning", signal="temperature", message=text)
        self.run.caveat("temperature sensor", text)

    async def start(self) -> None:
        self.cylinder.reset()
        self.cylinder.trims = list(self.run.recall(memory.CYLINDER_TRIMS, self.cylinder.trims))
        if self._heater:
            self._heater.target = None
            self.run.spawn(self._heater.control(self._doubt_temperature))
            self.run.spawn(self._watch_string(self._heater))

    def safe_actions(self) -> list[SafeAction]:
        return [
            *self.cylinder.pressure_off(),
            *self._string.safe_actions(),
            *self._detector.safe_actions(),
            *(self._chamber.safe_actions() if self._chamber else ()),
            *self.cylinder.valve_off(),
        ]

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        if signal == "resistance" and specimen:
            self._onset.observe(self.run, specimen, self.cylinder.force, reading)

    async def _watch_string(self, heater: Heater) -> None:
        """Fail the specimen if its LED string stays open. The heating stops, but the rig is not at fault."""
        loop, in_a_row = asyncio.get_running_loop(), 0
        while True:
            await until(loop, loop.time() + self.settings.open_for / _OPEN_CHECKS)
            heater.is_string_open = await self._string.is_open()
            in_a_row = in_a_row + 1 if heater.is_string_open else 0
            if in_a_row > _OPEN_CHECKS:
                await self._detector.handle_open_string(self.run)
                self.run.stop_if_done()

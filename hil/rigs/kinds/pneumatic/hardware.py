"""The pneumatic rig's outputs, signals, start and safe state."""

import asyncio
from dataclasses import replace

from hil.record import memory
from hil.rigs.kinds.pneumatic.cylinder import Cylinder
from hil.rigs.kinds.pneumatic.heater import Heater
from hil.rigs.kinds.pneumatic.settings import PneumaticSettings
from hil.rigs.parts.chamber import ChamberControl
from hil.rigs.parts.crack_detector import CrackDetector
from hil.rigs.parts.led_string import LedString
from hil.rigs.parts.load_cell import LoadCell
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
        self.signals.update({name: sensor.signal for name, sensor in self.cylinder.sensors.items()})
        self.load_cell = LoadCell(settings.load_cell, wiring) if settings.load_cell else None
        self.signals.update(self.load_cell.signals if self.load_cell else {})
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

    async def start(self) -> None:
        self.cylinder.reset()
        self.cylinder.trims = list(self.run.recall(memory.CYLINDER_TRIMS, self.cylinder.trims))
        if self._heater:
            self._heater.target = None
            self.run.spawn(self._heater.control())
            self.run.spawn(self._watch_string())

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

    async def _watch_string(self) -> None:
        """Fail the specimen if its LED string stays open. The heating stops, but the rig is not at fault."""
        loop, in_a_row = asyncio.get_running_loop(), 0
        while True:
            await until(loop, loop.time() + self.settings.open_for / _OPEN_CHECKS)
            in_a_row = in_a_row + 1 if await self._string.is_open() else 0
            if in_a_row > _OPEN_CHECKS:
                await self._detector.handle_open_string(self.run)
                self.run.stop_if_done()

"""The AC crack detector, which measures the resistance of an LED string with a small signal on a DC bias.

The diodes' own dynamic resistance is proportional to temperature over current. So every reading is taken at
the same bias, whatever current the heating loop asks for.
"""

import asyncio
import math
from functools import partial
from typing import Annotated

from calibration.records import record_file
from calibration.records.detector import DetectorRecord
from calibration.sensors.ac_resistance import ac_resistance, carries_signal
from hil.rigs.output_guard import OutputGuard
from hil.rigs.parts.led_string import LEAST_CURRENT, LedString
from hil.rigs.wiring import Port, Wiring
from hil.sequence.context import RunContext
from instruments.channels import AnySignal, Reading, SafeAction, Signal, Specimen, SpecimenSignal
from instruments.roles.generator import Generator, Waveform
from instruments.roles.meter import Measurement, Meter
from notation.yaml import Context, In, Name, Seconds, Section

WHOLE_BOARD = "board"
# An open joint has all of the generator's voltage across it. More than this share counts as a break.
_ACROSS_A_BREAK = 0.2
# Less than this share of the sense voltage may be the voltmeter's own noise.
_FAINT = 0.002


class DetectorSettings(Section):
    """The generator, the voltmeters and the sense resistor of the AC crack detector."""

    generator: Port
    frequency: Annotated[float, In("Hz", at_least=20, at_most=3e5)] = 10_000.0
    amplitude: Annotated[float, In("V", at_least=0.02, at_most=20)] = 0.6
    """Peak to peak. Keep the AC current to a few percent of the bias."""
    bias: Annotated[float, In("A", at_least=LEAST_CURRENT)]
    """The DC current during every reading."""
    settle: Seconds = 0.05
    """The wait after the bias is set."""
    sense_resistor: Annotated[float, In("Ω", above=0)]
    sense: Port
    """The AC voltmeter across the sense resistor."""
    board: Port | None = None
    """The AC voltmeter across the whole string."""
    taps: dict[Name, Port] = {}
    """AC voltmeters across single LEDs. Each is a position for a specimen of its own."""
    leads: Annotated[float, In("Ω", at_least=0)] = 0.0
    """Resistance that `board` sees besides the string, which is subtracted."""
    calibration: Annotated[DetectorRecord | None, record_file(DetectorRecord)] = None
    """A record from `hil calibrate detector`. It replaces `sense_resistor` and `leads`."""

    def check(self, context: Context) -> None:
        if not (self.board or self.taps):
            raise ValueError("the detector needs a `board` voltmeter, or `taps`")
        if (record := self.calibration) and record.frequency not in (None, self.frequency):
            context.problems.warn(
                record.at("frequency"),
                f"the detector now works at {self.frequency:g} Hz; run `hil calibrate detector`",
            )


class CrackDetector:
    """Measures the AC resistance of a whole LED string, or of single LEDs through their taps."""

    def __init__(
        self, settings: DetectorSettings, string: LedString, wiring: Wiring, guard: OutputGuard
    ) -> None:
        self.settings = settings
        self._string = string
        self._generator: Generator = wiring.instrument(settings.generator, Generator)
        self._output = wiring.claim(settings.generator)
        self._check_amplitude = guard.checker("detector signal", "V", settings.amplitude)
        self._source_volts = settings.amplitude / (2 * math.sqrt(2))
        self._measurement = Measurement("ac_volts", self._source_volts, lowest_frequency=settings.frequency)

        def voltmeter(port: Port) -> tuple[Meter, int]:
            return wiring.instrument(port, Meter), wiring.claim(port)

        self._sense = voltmeter(settings.sense)
        self._across = {name: voltmeter(port) for name, port in settings.taps.items()}
        self.positions = tuple(self._across) or (WHOLE_BOARD,)
        if settings.board:
            self._across[WHOLE_BOARD] = voltmeter(settings.board)
        if settings.bias > string.settings.max_current:
            wiring.context.problems.error(
                settings.at("bias"), "the bias is above the LEDs' max_current; lower it"
            )
        meters = (self._sense[0], self._across[self.positions[0]][0])
        duration = settings.settle + sum(meter.measuring_time(self._measurement) for meter in meters)
        self.signals: dict[str, AnySignal] = {
            "resistance": SpecimenSignal(
                "Ω", lambda specimen: self.read(specimen.position), duration, energises=True
            )
        }
        if settings.board and settings.taps:
            self.signals["string_resistance"] = Signal(
                "Ω", partial(self.read, WHOLE_BOARD), duration, energises=True
            )

    def safe_actions(self) -> list[SafeAction]:
        switch_off = partial(self._generator.switch_off, self._output)
        return [SafeAction("detector signal", self.settings.generator.instrument, switch_off)]

    async def read(self, position: str) -> Reading:
        settings = self.settings
        self._check_amplitude(settings.amplitude)
        await self._generator.play(self._output, Waveform("sine", settings.frequency, settings.amplitude))
        async with self._string.biased(settings.bias):
            await asyncio.sleep(settings.settle)
            return await self._read_biased(position)

    def ohms(self, position: str, across_volts: float, sense_volts: float) -> float:
        constants = self.settings.calibration or self.settings
        leads = constants.leads if position == WHOLE_BOARD else 0.0
        return ac_resistance(across_volts, sense_volts, constants.sense_resistor) - leads

    async def handle_open_string(self, run: RunContext) -> None:
        """Fail the specimen at the break, and suspend the others, which have lost their current."""
        mounted = [specimen for specimen in run.specimens if run.is_under_test(specimen)]
        broken: list[Specimen] = []
        for specimen in mounted:
            if (
                not self.settings.taps
                or (await run.read("resistance", specimen, source="rig")).value == math.inf
            ):
                broken.append(specimen)
        if not broken and not await self._string.is_open():
            return  # it has closed again before the break could be found
        for specimen in mounted:
            if specimen in broken:
                run.fail(specimen, "the LED string is open")
            else:
                run.suspend(specimen, "the LED string is open at another place")

    async def _read_biased(self, position: str) -> Reading:
        settings = self.settings
        sense, across = await self._volts(self._sense), await self._volts(self._across[position])
        if problem := sense.problem or across.problem:
            return Reading.invalid(problem)
        raw = {"sense_V": sense.value, "board_V": across.value}
        at_a_break = across.value > _ACROSS_A_BREAK * self._source_volts
        flows = carries_signal(sense.value, self._source_volts, settings.sense_resistor)
        if flows and (at_a_break or across.value < _FAINT * sense.value):
            # The voltages are read in turn, so the joint may have opened, or a source stopped, in between.
            again = await self._volts(self._sense)
            flows = carries_signal(again.value, self._source_volts, settings.sense_resistor)
        if flows:
            return Reading(self.ohms(position, across.value, sense.value), "", raw)
        if not await self._string.is_at_voltage_limit() and at_a_break:
            return Reading.invalid(
                "neither the bias nor the signal flows, and the supply is not at its limit", raw
            )
        if at_a_break:
            return Reading(math.inf, "", raw)
        return Reading.invalid("no signal: the string is open elsewhere, or the generator's lead is off", raw)

    async def _volts(self, voltmeter: tuple[Meter, int]) -> Reading:
        meter, channel = voltmeter
        return await meter.measure(channel, self._measurement)

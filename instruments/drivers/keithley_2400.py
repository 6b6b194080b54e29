"""Keithley 2400 SourceMeter, within 21 V and 1.05 A. It also serves as a supply with one channel."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, ClassVar

from instruments import replies
from instruments.bases.declared_channels import scale
from instruments.bases.scpi_driver import Refused, Setting, setting, switched_on
from instruments.bases.source_meter_settings import SourceMeterSettings
from instruments.bases.supply import ScpiSupply
from instruments.channels import Reading, SafeAction, Signal
from instruments.errors import BadReply, Unanswered
from instruments.roles.source_meter import Pulse, SourceMeter
from notation.problems import Place

_OVER_RANGE, _COMPLIANCE, _RANGE_COMPLIANCE = 1, 1 << 3, 1 << 16
_MAINS_PERIOD = 0.02
_CONVERSIONS = 4  # voltage and current, and two more for autozero
# Each :READ? must give one reading of voltage and current, whatever the previous settings were.
_SET_UP = (
    "SENS:FUNC:CONC 1",
    "SENS:FUNC:OFF 'RES'",
    "SENS:FUNC 'VOLT','CURR'",
    "ARM:SOUR IMM",
    "TRIG:SOUR IMM",
)
_ONE_READING = (
    *(setting(f"{layer}:COUN", 1) for layer in ("ARM", "TRIG")),
    *(setting(f"SOUR:{function}:MODE", "FIX") for function in ("CURR", "VOLT")),
    *(setting(f"SOUR:{function}:RANG:AUTO", "1") for function in ("CURR", "VOLT")),
    setting("SENS:AVER", "0"),
    setting("FORM:ELEM", "VOLT,CURR,STAT"),
)


class Keithley2400(ScpiSupply, SourceMeter):
    """The driver for the Keithley 2400 and 2401 source meters."""

    kind = "keithley-2400"
    Settings: ClassVar[Any] = SourceMeterSettings
    models = ("MODEL 2400", "MODEL 2401")
    needs_remote_on_serial = False
    ratings = {1: (21.0, 1.05)}
    channels: Any = (1,)

    def __init__(self, name: str, settings: Any) -> None:
        super().__init__(name, settings)
        self._armed: Pulse | None = None
        self._sources_volts = any(output.current_limit for output in settings.outputs.values())
        self._pulsed = {key: signal for key, signal in settings.signals.items() if signal.pulse}
        for key, signal in self._pulsed.items():
            pulse = signal.pulse.on(self)
            read = partial(self._read_pulsed, pulse, signal)
            self.signals[key] = Signal(signal.unit, read, self.pulse_time(pulse), energises=True)

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        yield from super().declared_channels()
        for signal in list(self._pulsed.values())[:1]:
            yield 1, signal.at("pulse")

    def safe_actions(self) -> list[SafeAction]:
        off = [
            SafeAction(f"{self.name}.{key}", self.name, partial(self.switch_off, 1)) for key in self._pulsed
        ]
        return [*super().safe_actions(), *off[:1]]

    async def configure(self) -> None:
        self._armed = None
        await self.put(_ONE_READING, _SET_UP)
        # Either of these switches the output off, so they are sent only if they differ.
        wiring = (
            setting("SYST:RSEN", "1" if self.settings.wires == "4" else "0"),
            setting("ROUT:TERM", self.settings.terminals[:4].upper()),
        )
        found = await self.ask([one.query for one in wiring])
        await self.put(
            [one for one, it in zip(wiring, found, strict=True) if not replies.agrees(it, one.wanted)]
        )

    def on(self, channel: int, volts: float, amps: float) -> list[Setting]:
        source, level, other, limit = (
            ("VOLT", volts, "CURR", amps) if self._sources_volts else ("CURR", amps, "VOLT", volts)
        )
        return [
            setting("SOUR:CLE:AUTO", "0"),
            setting("SOUR:FUNC", source),
            setting(f"SENS:{other}:RANG:AUTO", "1"),
            setting(f"SENS:{other}:PROT", limit, limit * 1e-4),
            setting(f"SOUR:{source}", level, level * 1e-4),
            switched_on("OUTP", "its output"),
        ]

    def off(self, channel: int) -> list[Setting]:
        return [setting("OUTP", "0")]

    def measuring(self, channel: int, quantity: str) -> str:
        return "READ?"  # :MEAS? would switch the output on

    def pulse_time(self, pulse: Pulse) -> float:
        return pulse.delay + _CONVERSIONS * pulse.nplc * _MAINS_PERIOD

    async def pulse(self, pulse: Pulse) -> Reading:
        try:
            return await self.attempt(partial(self._pulse, pulse))
        except (Unanswered, Refused) as error:
            self._armed = None
            return Reading.invalid(str(error))

    async def display(self, text: str) -> None:
        safe = "".join(letter for letter in text if letter.isascii() and (letter.isalnum() or letter == " "))
        commands = (f"DISP:TEXT:DATA '{safe[:20]}'", f"DISP:TEXT:STAT {bool(safe):d}")
        await self.attempt(partial(self.ask, (), commands))

    async def _pulse(self, pulse: Pulse) -> Reading:
        if pulse != self._armed:
            await self._arm(pulse)
        volts, amps, status = await self._read(self.pulse_time(pulse))
        # At either limit the reading is a plausible voltage, though the current is not flowing.
        if status & (_COMPLIANCE | _RANGE_COMPLIANCE):
            return Reading(math.inf)
        if status & _OVER_RANGE or volts.problem or amps.problem:
            return Reading.invalid("overload")
        if not math.isclose(amps.value, pulse.current, rel_tol=0.02):
            raise BadReply(f"it gave {amps.value:g} A in place of {pulse.current:g} A")
        return volts

    async def _arm(self, pulse: Pulse) -> None:
        self._armed = None
        self.expected_settings.clear()
        await self.put(
            [
                setting("OUTP", "0"),
                setting("SOUR:CLE:AUTO", "1"),
                setting("SOUR:FUNC", "CURR"),
                setting("SENS:VOLT:PROT", pulse.voltage_limit, pulse.voltage_limit * 1e-4),
                setting("SOUR:CURR", pulse.current, pulse.current * 1e-4),
                setting("SOUR:DEL", pulse.delay, 1e-4),
                setting("SENS:VOLT:NPLC", pulse.nplc, 0.005),
            ]
        )
        # A fixed range keeps the pulse short. A range below the voltage limit would lower that limit.
        await self.ask((), (f"SENS:VOLT:RANG {pulse.voltage_limit:.9g}",))
        self._armed = pulse

    async def _read(self, wait: float) -> tuple[Reading, Reading, int]:
        [reply] = await self.ask(("READ?",), wait=wait)
        if len(fields := reply.split(",")) != 3:
            raise BadReply(f"expected voltage, current and status, but the reply was {reply[:60]!r}")
        return replies.reading(fields[0]), replies.reading(fields[1]), int(replies.number(fields[2]))

    async def _measure(self, channel: int, quantity: str, factor: float = 1.0) -> Reading:
        async def ask() -> Reading:
            # While the output is off, it gives 0 V and the instrument does not answer :READ?.
            if replies.agrees((await self.ask(("OUTP?",)))[0], "0"):
                await self._compare()
                return Reading(0.0)
            volts, amps, _ = await self._read(1.0)
            reading = amps if quantity == "CURR" else volts
            return reading._replace(value=reading.value * factor)

        try:
            return await self.attempt(ask)
        except (Unanswered, Refused) as error:
            return Reading.invalid(str(error))

    async def _read_pulsed(self, pulse: Pulse, signal: Any) -> Reading:
        reading = await self.pulse(pulse)
        if reading.value == math.inf and signal.overload == "invalid":
            return Reading.invalid("the voltage limit was reached")
        return reading._replace(value=reading.value / scale(signal.unit, "V"))

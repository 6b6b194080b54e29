"""Keithley 2400. A plant sets `terminals[1].load`, and for a pulse's transient reads `window`."""

import math
import statistics
from collections.abc import Callable
from typing import Any

from notation.units import convert
from sim.bases.meter import Meter
from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import ScpiError, argument, choice
from sim.bases.source_meter import AMP_RANGES, VOLT_RANGES, SourceMeterSettings, range_for
from sim.device import DeviceWorld, Probe
from sim.distortion import Channel

_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
_ORDER = ("VOLT", "CURR", "RES", "TIME", "STAT")
_NOT_MEASURED, _OVERFLOW = 9.91e37, 9.9e37
_BUFFER_FULL = 512
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "MEAN": statistics.fmean,
    "SDEV": statistics.pstdev,
    "MAX": max,
    "MIN": min,
}


class Keithley2400(SourceMeterSettings):
    """A simulated Keithley 2400 source meter."""

    kind = "keithley-2400"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{serial},C30   Mar 17 2006 09:29:29/A02  /K/J"
    ratings = {1: (210.0, 1.05)}
    queue_depth = 10
    no_error = '0,"No error"'
    stops_at_any_error = True

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.on_text: Callable[[str], None] = lambda text: None  # what a person at the bench is shown
        self.window = (math.inf, 0.0)  # of the reading under way: seconds since switching on, and aperture
        self._declared: dict[str, Probe] = {}
        super().__init__(name, settings, world)

    def reset(self) -> None:
        self.stored = {}
        self._functions = {"CURR"}
        self._elements = set(_ORDER)
        self._latest: list[tuple[float, ...]] = []
        self._buffer: list[tuple[float, ...]] = []
        self._tripped = False
        self._drive(False)

    def setting_written(self, name: str, before: Any) -> None:
        if name in ("four_wire", "jacks") and getattr(self, name) != before:
            self.output = False
        if name in ("amps", "volts"):
            needed = range_for(getattr(self, name), AMP_RANGES if name == "amps" else VOLT_RANGES)
            if getattr(self, f"{name}_range_auto"):
                self.stored[f"{name}_range"] = needed
            elif needed > getattr(self, f"{name}_range"):
                self.stored[name] = before
                raise ScpiError(-222)
        elif hasattr(self, f"{name}_auto"):
            self.stored[f"{name}_auto"] = False
        if name == "output" and self.output and not before:
            for key in self.settings.outputs:
                self.world.operated(f"{self.name}.{key}")
        self._drive(self.output)

    def attach(self, signal: str, probe: Probe) -> None:
        declared = self.settings.signals[signal]
        if declared.sim is not None:
            base = "A" if declared.unit.endswith(("A", "ampere")) else "V"
            factor = convert(1.0, declared.unit, base)
            self._declared[base] = lambda: probe() * factor

    def level(self, output: str) -> float:
        declared, terminals = self.settings.outputs[output], self.terminals[1]
        if declared.current_limit:
            return convert(terminals.volts, "V", declared.unit)
        return convert(terminals.amps, "A", declared.unit)

    def is_energised(self) -> bool:
        return self.output and not any(output.safe for output in self.settings.outputs.values())

    def trip(self, channel: Channel) -> None:
        self._switch_off([])

    def _limit(self) -> tuple[float, int]:
        """What limits the quantity that is not sourced, and its bit in the status word."""
        name = "volts" if self.source == "CURR" else "amps"
        limit, sense = abs(getattr(self, f"{name}_limit")), getattr(self, f"{name}_sense")
        return (limit, 1 << 3) if getattr(self, f"{name}_sense_auto") or limit <= sense else (sense, 1 << 16)

    def _drive(self, on: bool) -> None:
        terminals, (limit, _) = self.terminals[1], self._limit()
        terminals.is_on = on
        terminals.set_volts, terminals.set_amps = (
            (limit, abs(self.amps)) if self.source == "CURR" else (abs(self.volts), limit)
        )
        terminals.update()

    def _load(self) -> tuple[float, float]:
        terminals = self.terminals[1]
        if self.source == "CURR" and "V" in self._declared:
            volts = self._declared["V"]()
            return (volts, terminals.amps) if volts < terminals.volts else (terminals.volts, 0.0)
        if self.source == "VOLT" and "A" in self._declared:
            amps = self._declared["A"]()
            return (
                (terminals.volts, amps)
                if amps < terminals.amps
                else (terminals.volts * terminals.amps / amps, terminals.amps)
            )
        return terminals.load() if self.source == "VOLT" or terminals.amps else (0.0, 0.0)

    def _take_reading(self) -> tuple[float, ...]:
        delay, aperture = 0.001 if self.delay_auto else self.delay, self.nplc / self.mains
        conversions = (len(self._functions - {"RES"}) + 2 * self.autozero) * (
            self.averages if self.averaging else 1
        )
        self.busy += self.trigger_delay + delay + conversions * aperture
        self.window = (delay if self.auto_off else math.inf, aperture)
        self._drive(True)
        volts, amps = self._load()
        sources_amps = self.source == "CURR"
        level = self.amps if sources_amps else self.volts
        self.output = not self.auto_off
        self._drive(self.output)
        self._tripped = (amps if sources_amps else volts) < abs(level) * (1 - 1e-6)
        noise, sign = self.world.noise.gauss, math.copysign(1.0, level)
        volts = sign * volts + noise(0.0, 3e-5 / math.sqrt(self.nplc))
        amps = sign * amps * noise(1.0, 1e-5) + noise(0.0, 1e-11)
        if self.overloaded:
            volts = amps = _OVERFLOW
        bits = [
            self.overloaded,
            0,
            self.jacks == "FRON",
            *[0] * 8,
            *(one in self._functions for one in _ORDER[:3]),
        ]
        status = sum(bool(bit) << place for place, bit in enumerate(bits))
        status |= 1 << (14 + sources_amps) | self.four_wire << 22 | self._tripped * self._limit()[1]
        # A quantity that is sourced but not measured shows what was programmed.
        return (
            volts if "VOLT" in self._functions else _NOT_MEASURED if sources_amps else level,
            amps if "CURR" in self._functions else level if sources_amps else _NOT_MEASURED,
            (_OVERFLOW if self._tripped else volts / amps) if "RES" in self._functions else _NOT_MEASURED,
            self.world.time % 100_000,
            status,
        )

    def _listing(self, readings: list[tuple[float, ...]]) -> str:
        if not readings:
            raise ScpiError(-230)
        wanted = [index for index, element in enumerate(_ORDER) if element in self._elements]
        return ",".join([f"{reading[index]:+.6E}" for reading in readings for index in wanted])

    @command("INITiate[:IMMediate]")
    def _initiate(self, arguments: Arguments) -> None:
        if not (self.output or self.auto_off):
            raise ScpiError(803, "Not permitted with OUTPUT off")
        if self.arm_count * self.trigger_count > 2500:
            raise ScpiError(-221)
        self._latest = [self._take_reading() for _ in range(self.arm_count * self.trigger_count)]
        if self.buffer_control == "NEXT":
            self._buffer = [*self._buffer, *self._latest][: self.buffer_size]

    @command("FETCh?")
    def _fetch(self, arguments: Arguments) -> str:
        return self._listing(self._latest)

    @command("READ?")
    def _read(self, arguments: Arguments) -> str:
        try:
            self._initiate(arguments)
        except ScpiError as error:
            self.report(error)
            raise ScpiError(-420, "Query UNTERMINATED") from None  # the client reads, and nothing comes
        return self._listing(self._latest)

    def _configure(self, *functions: str) -> None:
        self._functions.update(functions)
        self.arm_count = self.trigger_count = 1
        self.output = not self.auto_off  # it switches the output on, and leaves it so
        self._drive(self.output)

    def _measure_as(self, *functions: str) -> str:
        self._configure(*functions)
        return self._read([])

    _measure_selected = command("MEASure?")(lambda self, _: self._measure_as())
    _measure_volts = command("MEASure:VOLTage[:DC]?")(lambda self, _: self._measure_as("VOLT"))
    _measure_amps = command("MEASure:CURRent[:DC]?")(lambda self, _: self._measure_as("CURR"))
    _measure_ohms = command("MEASure:RESistance?")(lambda self, _: self._measure_as("RES"))
    _configure_volts = command("CONFigure:VOLTage[:DC]")(lambda self, _: self._configure("VOLT"))
    _configure_amps = command("CONFigure:CURRent[:DC]")(lambda self, _: self._configure("CURR"))
    _configure_ohms = command("CONFigure:RESistance")(lambda self, _: self._configure("RES"))

    @command("SOURce#:CLEar[:IMMediate]")
    def _switch_off(self, arguments: Arguments) -> None:
        self.output = False
        self._drive(False)

    @command("[SENSe#:]FUNCtion[:ON]")
    def _functions_on(self, arguments: Arguments) -> None:
        argument(arguments)
        self._functions = _named(arguments) | (self._functions if self.concurrent else set())

    @command("[SENSe#:]FUNCtion:OFF")
    def _functions_off(self, arguments: Arguments) -> None:
        self._functions -= _named(arguments)

    @command("[SENSe#:]FUNCtion[:ON]:ALL")
    def _all_functions(self, arguments: Arguments) -> None:
        self._functions = set(_ORDER[:3])

    @command("[SENSe#:]FUNCtion[:ON]?", "CONFigure?")
    def _which_functions(self, arguments: Arguments) -> str:
        names = ('"VOLT:DC"', '"CURR:DC"', '"RES"')
        return ",".join(name for one, name in zip(_ORDER, names, strict=False) if one in self._functions)

    @command("[SENSe#:]VOLTage[:DC]:PROTection:TRIPped?")
    def _is_at_volts_limit(self, arguments: Arguments) -> str:
        return f"{self._tripped and self.source == 'CURR':d}"

    @command("[SENSe#:]CURRent[:DC]:PROTection:TRIPped?")
    def _is_at_amps_limit(self, arguments: Arguments) -> str:
        return f"{self._tripped and self.source == 'VOLT':d}"

    @command("FORMat:ELEMents[:SENSe#]")
    def _set_elements(self, arguments: Arguments) -> None:
        argument(arguments)
        self._elements = {choice(text.upper(), *_ELEMENTS) for text in arguments}

    @command("FORMat:ELEMents[:SENSe#]?")
    def _which_elements(self, arguments: Arguments) -> str:
        return ",".join(element for element in _ORDER if element in self._elements)

    @command("DISPlay[:WINDow#]:TEXT:DATA")
    def _show_text(self, arguments: Arguments) -> None:
        self.on_text(argument(arguments).strip("\"'"))

    @command("TRACe:CLEar")
    def _clear_buffer(self, arguments: Arguments) -> None:
        self._buffer = []

    @command("TRACe:DATA?")
    def _buffered(self, arguments: Arguments) -> str:
        return self._listing(self._buffer)

    @command("CALCulate#:DATA?")
    def _buffer_statistic(self, arguments: Arguments) -> str:
        if not self._buffer:
            raise ScpiError(-230)
        columns = ([reading[index] for reading in self._buffer] for index in range(3))
        return ",".join(f"{_STATISTICS[self.statistic](column):+.6E}" for column in columns)

    @command("*STB?")
    def _status_byte(self, arguments: Arguments) -> str:
        full = len(self._buffer) >= self.buffer_size and self.measurement_mask & _BUFFER_FULL
        status = bool(full) | bool(self.errors) << 2
        return str(status | bool(status & self.request_mask) << 6)

    @command("ABORt", "TRIGger:CLEar", "STATus:QUEue:CLEar", "*TRG")
    def _nothing_pending(self, arguments: Arguments) -> None:
        """Do nothing: a simulated reading ends with its command, so no trigger is pending."""

    def read_events(self, arguments: Arguments) -> str:
        return super().read_events(arguments).lstrip("+")


def _named(arguments: Arguments) -> set[str]:
    return {Meter.function_named(text.upper()) for text in arguments}

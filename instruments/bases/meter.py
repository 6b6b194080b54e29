"""What multimeters and scanners share."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from instruments import replies
from instruments.bases.declared_channels import DeclaredChannels, base_unit, scale
from instruments.bases.scpi_driver import Refused, ScpiDriver
from instruments.channels import Reading, Signal
from instruments.errors import BadReply, Unanswered
from instruments.roles.meter import Function, Measurement, Meter
from instruments.settings import Identifier, InstrumentSettings, SignalSettings, in_own_unit
from instruments.thermometer import rtd_reading
from notation.problems import InputError, Place
from notation.units import convert
from notation.yaml import Context, Count, In

HEADERS = {
    "dc_volts": "VOLT:DC",
    "ac_volts": "VOLT:AC",
    "dc_amps": "CURR:DC",
    "ohms": "RES",
    "four_wire_ohms": "FRES",
}
_UNITS = {"dc_volts": "V", "ac_volts": "V", "dc_amps": "A", "ohms": "Ω", "four_wire_ohms": "Ω"}
_RTDS = {"pt100": 100.0, "pt1000": 1000.0}
_APERTURES = (0.02, 0.2, 1.0, 10.0, 100.0)
_MAINS_PERIOD = 0.02
_KEPT_SCANS = 1024


class MeterSignal(SignalSettings):
    """A signal of a multimeter or a scanner: what it measures, and on which channel."""

    function: Literal[
        "dc_volts", "ac_volts", "dc_amps", "ohms", "four_wire_ohms", "pt100", "pt1000", "thermocouple"
    ]
    """`pt100` and `pt1000` are read with four wires."""
    channel: Count | None = None
    range: Annotated[float | None, in_own_unit(difference=True)] = None
    """The largest value expected. The default is autorange."""
    nplc: Annotated[float, In("", above=0, at_most=100)] = 1.0
    """The aperture, in cycles of the mains."""
    lowest_frequency: Annotated[float, In("Hz", at_least=3)] = 20.0
    """For `ac_volts`: it picks the filter, and so the settling time."""
    thermocouple: Literal["B", "E", "J", "K", "N", "R", "S", "T"] = "K"

    def check(self, context: Context) -> None:
        base_unit(self.unit, _UNITS.get(self.function, "°C"))

    @property
    def measurement(self) -> Measurement:
        function: Any = "four_wire_ohms" if self.function in _RTDS else self.function
        largest = (
            self.range * scale(self.unit, _UNITS[function])
            if self.range and self.function in _UNITS
            else None
        )
        return Measurement(function, largest, self.nplc, self.lowest_frequency, self.thermocouple)


class MeterSettings(InstrumentSettings):
    """The bench keys of a multimeter."""

    signals: dict[Identifier, MeterSignal] = {}


def aperture(measurement: Measurement) -> float:
    return next((nplc for nplc in _APERTURES if nplc >= measurement.nplc), _APERTURES[-1])


def ac_filter(measurement: Measurement) -> float:
    return (
        200.0 if measurement.lowest_frequency >= 200 else 20.0 if measurement.lowest_frequency >= 20 else 3.0
    )


class _Scan(NamedTuple):
    query: tuple[str]
    wait: float
    fields: int
    order: list[int]
    is_resistance: bool


class ScpiMeter(ScpiDriver, DeclaredChannels, Meter):
    """The base of drivers for SCPI meters. A channel is configured only when its measurement changes."""

    Settings: ClassVar[type[InstrumentSettings]] = MeterSettings
    settling: ClassVar[dict[float, float]] = {3.0: 7.0, 20.0: 1.0, 200.0: 0.1}  # by AC filter
    functions: tuple[Function, ...] = ("dc_volts", "ac_volts", "dc_amps", "ohms", "four_wire_ohms")

    def __init__(self, name: str, settings: Any) -> None:
        super().__init__(name, settings)
        self.configured: dict[int, Measurement] = {}
        self._scans: dict[tuple[tuple[int, ...], Measurement], _Scan] = {}
        for key, signal in settings.signals.items():
            measurement = signal.measurement
            if measurement.function not in self.functions:
                raise InputError(
                    f"{self.kind} cannot measure {signal.function}; use a scanner", signal.at("function")
                )
            channel = self.channel_of(signal, four_wire=measurement.function == "four_wire_ohms")
            read = partial(self._read_declared, signal, channel, measurement)
            self.signals[key] = Signal(signal.unit, read, self.measuring_time(measurement))

    @abstractmethod
    async def select(self, channel: int, measurement: Measurement) -> None:
        """Configure a channel, on the bare link."""

    @abstractmethod
    def reading_query(self, channels: Sequence[int]) -> str: ...

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        return iter(())

    async def configure(self) -> None:
        self.configured.clear()

    def measuring_time(self, measurement: Measurement) -> float:
        if measurement.function == "ac_volts":
            return self.settling[ac_filter(measurement)] + _MAINS_PERIOD
        return 2 * aperture(measurement) * _MAINS_PERIOD  # autozero doubles it

    async def measure_many(self, channels: Sequence[int], measurement: Measurement) -> list[Reading]:
        try:
            return await self.attempt(lambda: self._measure(tuple(channels), measurement))
        except Unanswered as error:
            return [Reading.invalid(str(error))] * len(channels)

    async def _measure(self, channels: tuple[int, ...], measurement: Measurement) -> list[Reading]:
        for channel in channels:
            if self.configured.get(channel) != measurement:
                self.configured.pop(channel, None)
                await self.select(channel, measurement)
                self.configured[channel] = measurement
        query, wait, count, order, is_resistance = self._scans.get(
            (channels, measurement)
        ) or self._plan_scan(channels, measurement)
        try:
            [reply] = await self.ask(query, (), wait)
        except Refused as error:
            self.configured.clear()
            return [Reading.invalid(str(error))] * len(channels)
        fields = reply.split(",")
        if len(fields) != count:
            raise BadReply(f"expected {count} readings, but the reply was {reply[:60]!r}")
        if len(order) == 1:
            return [replies.reading(reply, overload_is_open=is_resistance)]
        return [replies.reading(fields[index], overload_is_open=is_resistance) for index in order]

    def _plan_scan(self, channels: tuple[int, ...], measurement: Measurement) -> _Scan:
        ascending = sorted(set(channels))  # the order in which a scanner answers
        if len(self._scans) >= _KEPT_SCANS:
            self._scans.clear()
        scan = self._scans[channels, measurement] = _Scan(
            (self.reading_query(ascending),),
            len(ascending) * self.measuring_time(measurement),
            len(ascending),
            [ascending.index(channel) for channel in channels],
            measurement.function.endswith("ohms"),
        )
        return scan

    async def _read_declared(self, signal: MeterSignal, channel: int, measurement: Measurement) -> Reading:
        reading = await self.measure(channel, measurement)
        if signal.function in _RTDS:
            reading = rtd_reading(reading, _RTDS[signal.function])
        if reading.problem == "overload" or reading.value == math.inf:
            return Reading(math.inf) if signal.overload_is_open else Reading.invalid("overload")
        return reading._replace(value=convert(reading.value, _UNITS.get(signal.function, "°C"), signal.unit))

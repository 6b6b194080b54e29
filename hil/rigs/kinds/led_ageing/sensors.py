"""Reads the light, forward voltage and Pt100 of many LEDs at once."""

import math
from collections.abc import Iterable, Sequence

from calibration.sensors.light import Photodiode
from hil.rigs.kinds.led_ageing.settings import LedAgeingSettings, Socket, Tap
from hil.rigs.kinds.led_ageing.strings import declared
from hil.rigs.wiring import Wiring
from hil.sequence.concurrency import together
from instruments.channels import Reading, Signal
from instruments.driver import Driver
from instruments.roles.meter import Measurement, Meter
from instruments.thermometer import rtd_reading

PT100 = 100.0
# The keys of a module's channels that each signal is calculated from.
TAPS = {"light": ("light", "infrared"), "forward_voltage": ("voltage",), "led_temperature": ("pt100",)}
UNITS = {"light": "lx", "forward_voltage": "V", "led_temperature": "°C"}

RawReadings = dict[tuple[str, str], Reading]  # by position and key


class LedSensors:
    """Reads the LEDs' sensors through meters or declared signals, and converts the raw values."""

    def __init__(self, rig: LedAgeingSettings, sockets: Iterable[Socket], wiring: Wiring) -> None:
        self.leads: dict[str, float] = {}  # ohms, by position
        self._sensor = rig.light_sensor.converter()
        self._counts = rig.light_sensor.counts
        self._volts = Measurement("dc_volts")
        # The 1 kΩ range measures with 1 mA.
        self._ohms = Measurement("ohms" if rig.pt100_wires == "2" else "four_wire_ohms", 1000.0)
        self._meters: dict[str, Meter] = {}
        self._channels: dict[tuple[str, str], int] = {}
        self._declared: dict[tuple[str, str], tuple[Signal, float]] = {}
        for socket in sockets:
            for key, tap in socket.taps.items():
                self._bind((socket.position, key), tap, wiring)

    def _bind(self, at: tuple[str, str], tap: Tap, wiring: Wiring) -> None:
        key = at[1]
        is_count = self._counts and key in TAPS["light"]
        if tap.name:
            driver: Driver = wiring.instrument(tap.port, Driver)
            self._declared[at] = declared(
                tap, driver.signals, "" if is_count else "Ω" if key == "pt100" else "V"
            )
        elif is_count:
            message = f"{key}: a meter cannot read counts; name declared signals, as in `sensors.{key}1..8`"
            wiring.context.problems.error(tap.place, message)
        else:
            self._meters[tap.instrument] = wiring.instrument(tap.port, Meter)
            four_wire = self._measurement(key).function == "four_wire_ohms"
            self._channels[at] = wiring.claim(tap.port, four_wire=four_wire, to_measure=True)

    def _measurement(self, key: str) -> Measurement:
        return self._ohms if key == "pt100" else self._volts

    def _by_instrument(
        self, sockets: Sequence[Socket], signals: Iterable[str]
    ) -> dict[str, dict[str, list[str]]]:
        """Positions, by instrument and then by key."""
        work: dict[str, dict[str, list[str]]] = {}
        for key in (key for signal in signals for key in TAPS[signal]):
            for socket in sockets:
                if tap := socket.taps.get(key):
                    work.setdefault(tap.instrument, {}).setdefault(key, []).append(socket.position)
        return work

    def duration(self, sockets: Sequence[Socket], signals: Iterable[str] = TAPS) -> float:
        def one(instrument: str, key: str, position: str) -> float:
            if (position, key) in self._declared:
                return self._declared[position, key][0].duration
            meter = self._meters.get(instrument)
            return meter.measuring_time(self._measurement(key)) if meter else 0.0

        return max(
            (
                sum(one(instrument, key, position) for key in keys for position in keys[key])
                for instrument, keys in self._by_instrument(sockets, signals).items()
            ),
            default=0.0,
        )

    async def read(self, sockets: Sequence[Socket], signals: Iterable[str] = TAPS) -> RawReadings:
        """Take the raw readings for these signals. Different instruments are read at the same time."""
        raw: RawReadings = {}

        async def scan(instrument: str, keys: dict[str, list[str]]) -> None:
            for key, positions in keys.items():
                wanted = [(position, key) for position in positions]
                if scanned := [at for at in wanted if at in self._channels]:
                    channels = [self._channels[at] for at in scanned]
                    readings = await self._meters[instrument].measure_many(channels, self._measurement(key))
                    raw.update(zip(scanned, readings, strict=True))
                for at in filter(self._declared.__contains__, wanted):
                    signal, factor = self._declared[at]
                    reading = await signal.read()
                    raw[at] = reading._replace(value=reading.value * factor)

        await together([scan(*job) for job in self._by_instrument(sockets, signals).items()])
        return raw

    def convert(self, signal: str, position: str, raw: RawReadings) -> Reading:
        first = raw.get((position, TAPS[signal][0]))
        if first is None:
            return Reading.invalid("this LED has no Pt100")
        if first.problem or signal == "forward_voltage":
            return first
        if signal == "led_temperature":
            return rtd_reading(first, PT100, self.leads.get(position, 0.0))
        if isinstance(self._sensor, Photodiode):
            parts = {"volts": first.value}
        elif (second := raw[position, "infrared"]).problem:
            return second
        else:
            parts = {"broadband": first.value, "infrared": second.value}
        try:
            return Reading(self._sensor.lux(**parts), "", parts)
        except ValueError as error:
            return Reading.invalid(str(error), parts if math.isfinite(sum(parts.values())) else None)

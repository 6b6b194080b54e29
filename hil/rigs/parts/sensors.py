"""Sensors on a meter's channel."""

from typing import Annotated, Literal

from pydantic import Field

from calibration.records import record_file
from calibration.records.rtd import RtdRecord
from hil.rigs.wiring import Port, Wiring
from instruments.channels import Reading, Signal
from instruments.roles.meter import Measurement, Meter
from instruments.thermometer import rtd_reading
from notation.yaml import Context, In

# A working transducer's signal can lie this share of its span outside its range.
_OVERRANGE = 0.12


class RtdSettings(Port):
    """A platinum resistance thermometer on a meter's channel."""

    r0: Annotated[float, In("Ω", above=0)] = 1000.0
    """The resistance at 0 °C."""
    wires: Literal["2", "4"] = "4"
    leads: Annotated[float, In("Ω", at_least=0)] = 0.0
    """Resistance in series with the sensor, which is subtracted."""
    calibration: Annotated[RtdRecord | None, record_file(RtdRecord)] = None
    """A record from `hil calibrate rtd`. It replaces `leads`."""

    @property
    def lead_ohms(self) -> float:
        return self.calibration.leads if self.calibration else self.leads


class Rtd:
    """Reads a platinum resistance thermometer in °C, without the resistance of its leads."""

    def __init__(self, settings: RtdSettings, wiring: Wiring) -> None:
        four_wire = settings.wires == "4"
        self.settings = settings
        self._meter: Meter = wiring.instrument(settings, Meter)
        self._channel = wiring.claim(settings, four_wire=four_wire)
        self._measurement = Measurement("four_wire_ohms" if four_wire else "ohms", 10 * settings.r0)
        self.signal = Signal("°C", self.read, self._meter.measuring_time(self._measurement))
        self._leads = settings.lead_ohms
        if (record := settings.calibration) and record.wires != settings.wires:
            wiring.context.problems.warn(
                record.at("wires"), f"the sensor now has {settings.wires} wires; run `hil calibrate rtd`"
            )

    async def ohms(self) -> Reading:
        return await self._meter.measure(self._channel, self._measurement)

    async def read(self) -> Reading:
        [ohms] = await self._meter.measure_many((self._channel,), self._measurement)
        return rtd_reading(ohms, self.settings.r0, self._leads)


class PressureSettings(Port):
    """A pressure transducer with a voltage output, on a meter's channel."""

    zero: Annotated[float, In("V")] = Field(1.0, alias="from")
    """The signal at no pressure."""
    full: Annotated[float, In("V")] = Field(5.0, alias="to")
    """The signal at `full_scale`."""
    full_scale: Annotated[float, In("bar", above=0)]

    def check(self, context: Context) -> None:
        if self.full <= self.zero:
            raise ValueError("`to` must be above `from`")


class PressureSensor:
    """Reads a pressure transducer in bar. A voltage far outside its range is an invalid reading."""

    def __init__(self, settings: PressureSettings, wiring: Wiring) -> None:
        self.settings = settings
        self._meter: Meter = wiring.instrument(settings, Meter)
        self._channel = wiring.claim(settings)
        self._measurement = Measurement("dc_volts", settings.full, nplc=0.2)
        self.signal = Signal("bar", self.read, self._meter.measuring_time(self._measurement))

    async def read(self) -> Reading:
        [volts] = await self._meter.measure_many((self._channel,), self._measurement)
        if volts.problem:
            return volts
        settings, raw = self.settings, {"volts": volts.value}
        share = (volts.value - settings.zero) / (settings.full - settings.zero)
        if not -_OVERRANGE <= share <= 1 + _OVERRANGE:
            return Reading.invalid(f"the pressure sensor gives {volts.value:.3g} V; check its wiring", raw)
        return Reading(share * settings.full_scale, "", raw)

"""The record of a platinum thermometer's leads."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from calibration.records.base import Converted, Record, row_by_row
from calibration.sensors.rtd import rtd_temperature
from notation.yaml import In

RESISTANCE = "resistance"


class RtdRecord(Record):
    """Converts a platinum sensor's resistance to a temperature, after subtracting the leads."""

    kind = "rtd"
    unit = "°C"

    r0: Annotated[float, In("Ω", above=0)]
    """The sensor's resistance at 0 °C."""
    wires: Literal["2", "4"] = "2"
    leads: Annotated[float, In("Ω")]
    """The resistance in series with the sensor. It is subtracted."""

    @property
    def uncertainty_text(self) -> str:
        text = super().uncertainty_text.replace("°C", "K")
        return text and f"{text}, of the leads alone"

    @property
    def columns(self) -> tuple[str, ...]:
        return (RESISTANCE,)

    def unit_of(self, column: str) -> str:
        return "Ω"

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        return row_by_row(
            "temperature_C", lambda ohms: rtd_temperature(ohms - self.leads, self.r0), raw[RESISTANCE]
        )

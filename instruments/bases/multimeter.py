"""Bench multimeters with one input."""

from collections.abc import Sequence
from typing import ClassVar

from instruments.bases.meter import HEADERS, ScpiMeter, ac_filter, aperture
from instruments.bases.scpi_driver import Setting, setting
from instruments.roles.meter import Measurement


class Multimeter(ScpiMeter):
    """The base of drivers for SCPI multimeters with one input."""

    filter_header: ClassVar[str]

    async def select(self, channel: int, measurement: Measurement) -> None:
        header = HEADERS[measurement.function]
        # CONF also puts the trigger, the sample count and the AC filter back to their defaults.
        configure = Setting(
            f"CONF:{header} {measurement.range or 'DEF'}", "FUNC?", header.removesuffix(":DC")
        )
        if measurement.function == "ac_volts":
            await self.put([configure, setting(self.filter_header, ac_filter(measurement))])
        else:
            await self.put([configure, setting(f"{header}:NPLC", aperture(measurement))])

    def reading_query(self, channels: Sequence[int]) -> str:
        return "READ?"

"""The chamber: two zones and a carriage, or one zone that ramps."""

import asyncio
from functools import partial

from hil.rigs.kinds.thermal_shock.settings import CarriageSettings, ThermalShockSettings, ThermometerSettings
from hil.rigs.parts.chamber import ChamberControl
from hil.rigs.parts.sensors import Rtd
from hil.rigs.wiring import Wiring
from hil.sequence.context import RunContext
from instruments.channels import Output, SafeAction, Signal
from instruments.roles.chamber import SAFING_TIME
from instruments.roles.meter import Measurement, Meter
from instruments.roles.switch import Switch

SIDES = ("cold", "hot")
# Seconds between the readings of a temperature that a step waits for.
POLL = 10.0


class Zones:
    """The outputs and signals of the chamber's zones, of its carriage and of the boards' thermometers.

    A `side` is "cold" or "hot". With a single chamber, both sides are the same zone.
    """

    def __init__(self, settings: ThermalShockSettings, wiring: Wiring) -> None:
        sections = {
            "temperature": settings.chamber,
            "cold_zone": settings.cold_zone,
            "hot_zone": settings.hot_zone,
        }
        self._controls = {name: ChamberControl(one, wiring, name) for name, one in sections.items() if one}
        self.outputs = {name: control.output for name, control in self._controls.items()}
        self.signals = {name: control.signal for name, control in self._controls.items()}
        self.has_carriage = settings.carriage is not None
        self._parking = [self._add_carriage(settings.carriage, wiring)] if settings.carriage else []
        for name in ("load_temperature", "reference_temperature"):
            if sensor := getattr(settings, name):
                self.signals[name] = _thermometer(sensor, wiring)

    def zone(self, side: str) -> str:
        """Return the name of the output and of the signal for the air on that side."""
        return f"{side}_zone" if self.has_carriage else "temperature"

    def load(self, side: str) -> str:
        """Return the signal that best shows the boards' temperature on that side."""
        return "load_temperature" if "load_temperature" in self.signals else self.zone(side)

    def side_for(self, celsius: float) -> str:
        """Choose the side for an inspection. The cold one is preferred: the next cycle starts there."""
        cold = self.outputs[self.zone("cold")]
        return "cold" if cold.minimum <= celsius <= cold.maximum else "hot"

    async def move_carriage(self, run: RunContext, side: str) -> None:
        level = float(SIDES.index(side))
        if self.has_carriage and run.level("carriage") != level:
            await run.set("carriage", level)

    def safe_actions(self) -> list[SafeAction]:
        return [*(action for one in self._controls.values() for action in one.safe_actions()), *self._parking]

    def _add_carriage(self, settings: CarriageSettings, wiring: Wiring) -> SafeAction:
        relay: Switch = wiring.instrument(settings, Switch)
        channel, rest = wiring.claim(settings), SIDES.index(settings.rest)
        park = partial(relay.switch, open=[channel])

        async def move(level: float) -> None:
            await (park() if level == rest else relay.switch(close=[channel]))
            await asyncio.sleep(settings.transfer)

        self.outputs["carriage"] = Output("", move, rest, choices=SIDES)
        return SafeAction("carriage", settings.instrument, park, SAFING_TIME)


def _thermometer(settings: ThermometerSettings, wiring: Wiring) -> Signal:
    if not settings.thermocouple:
        return Rtd(settings, wiring).signal
    meter: Meter = wiring.instrument(settings, Meter)
    measurement = Measurement("thermocouple", thermocouple=settings.thermocouple)
    if "thermocouple" not in meter.functions:
        message = f"{settings.instrument} cannot read a thermocouple; use a scanner, or a platinum sensor"
        wiring.context.problems.error(settings.at("thermocouple"), message)
    read = partial(meter.measure, wiring.claim(settings, to_measure=True), measurement)
    return Signal("°C", read, meter.measuring_time(measurement))

"""The chamber: two zones and a carriage, or one zone that ramps."""

import asyncio
import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from hil.rigs.kinds.thermal_shock.settings import CarriageSettings, ThermalShockSettings, ThermometerSettings
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.parts.chamber import GRACE, TEMPERATURE_TOLERANCE, ChamberControl
from hil.rigs.parts.sensors import Rtd
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort, RunContext
from instruments.channels import Output, Reading, SafeAction, Signal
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
        self._is_in_own_step = self._is_set_by_own_step = False
        self.outputs = {name: self._tracked(control.output) for name, control in self._controls.items()}
        self.signals = {name: control.signal for name, control in self._controls.items()}
        self.has_carriage = settings.carriage is not None
        self._parking = [self._add_carriage(settings.carriage, wiring)] if settings.carriage else []
        for name in ("load_temperature", "reference_temperature"):
            if sensor := getattr(settings, name):
                self.signals[name] = _thermometer(sensor, wiring)

    def load_sensors(self) -> dict[str, LoadSensor]:
        """The evidence of levels that `set` and `ramp` give. A carriage has none without a sensor on it."""
        on_board = self.signals.get("load_temperature")
        sensors = {
            name: control.load_sensor(None if self.has_carriage else on_board)
            for name, control in self._controls.items()
        }
        if self.has_carriage and on_board:
            advice = "check the carriage and `load_temperature`"
            sensors["carriage"] = LoadSensor(
                "the boards' temperature", self._read_side, lambda side: 0.25, GRACE, GRACE, advice
            )
        return {
            name: replace(sensor, is_due=lambda: not self._is_set_by_own_step)
            for name, sensor in sensors.items()
        }

    @contextlib.contextmanager
    def own_step(self) -> Iterator[None]:
        """Mark a step that checks the temperatures itself, by its own tolerance."""
        self._is_in_own_step = self._is_set_by_own_step = True
        try:
            yield
        finally:
            self._is_in_own_step = False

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
        self._side, self._was_sent_back = float(rest), False

        async def move(level: float) -> None:
            if level != rest and self._was_sent_back and not self._is_set_by_own_step:
                await self._confirm_return(rest)
            self._was_sent_back = level == rest and self._side != rest
            self._side = level
            await (park() if level == rest else relay.switch(close=[channel]))
            await asyncio.sleep(settings.transfer)

        self.outputs["carriage"] = self._tracked(Output("", move, rest, choices=SIDES))
        return SafeAction("carriage", settings.instrument, park, SAFING_TIME)

    def _tracked(self, output: Output) -> Output:
        async def write(level: float) -> None:
            self._is_set_by_own_step = self._is_in_own_step
            await output.write(level)

        return replace(output, write=write)

    async def _read_side(self) -> Reading:
        """The zone to whose air the boards' temperature is nearer, as a level of the carriage."""
        names = ("load_temperature", "cold_zone", "hot_zone")
        readings = {name: await self.signals[name].read() for name in names}
        if invalid := next((one for one in readings.values() if one.problem), None):
            return invalid
        raw = {name: one.value for name, one in readings.items()}
        load, cold, hot = raw.values()
        if abs(hot - cold) < 2 * TEMPERATURE_TOLERANCE:
            return Reading(self._side, "", raw)  # the side makes no difference to the boards
        return Reading(float(abs(load - hot) < abs(load - cold)), "", raw)

    async def _confirm_return(self, rest: int) -> None:
        """Abort unless the boards came back to the resting zone. The engine checks only the other zone."""
        if "load_temperature" not in self.signals:
            return
        for _ in range(round(GRACE / POLL)):
            if (await self._read_side()).value == rest:
                return
            await asyncio.sleep(POLL)
        raise Abort(
            f"the boards' temperature shows that they have not come back to the {SIDES[rest]} zone; "
            "check the carriage and `load_temperature`"
        )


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

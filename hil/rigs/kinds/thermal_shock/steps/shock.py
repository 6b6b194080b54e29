"""`shock`: one cold and one hot dwell."""

from functools import partial
from typing import Annotated, Literal

from hil.rigs.kinds.thermal_shock.hardware import ThermalShockHardware
from hil.rigs.kinds.thermal_shock.zones import POLL, SIDES
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from hil.sequence.steps.ramp import ramp
from hil.sequence.waiting import valid_value, wait_for_signal
from instruments.channels import Reading
from instruments.roles.chamber import Celsius
from notation.units import show
from notation.yaml import In, Interval, Seconds

# In kelvin. Boards that are further beyond the air's set point have had another load.
_MOST_BEYOND = 10.0


class Shock(Step):
    """Take the boards through one cycle: cold, then hot."""

    kind = "shock"
    cold: Celsius
    hot: Celsius
    dwell: Interval
    """The time at each end."""
    offset: Annotated[float, In("K", difference=True, at_least=0)] = 0.0
    """How far beyond `cold` and `hot` the air is set."""
    timed_from: Literal["air", "load"] = "air"
    """A dwell starts once the boards are in air at temperature, or once they have reached it themselves."""
    within: Annotated[float, In("K", difference=True, above=0)] = 5.0
    """A temperature this far short of `cold` or `hot` counts as reached."""
    precondition: Seconds = 0.0
    """How long two zones are held at new set points before a cycle starts."""
    rate: Annotated[float | None, In("K/min", difference=True, above=0)] = None
    """For one chamber: the slope of its set point. The default is a step."""
    timeout: Interval = 7200.0
    """Abort if a temperature takes longer to reach."""

    def check(self, context: Scope) -> None:
        zones = context.rig(ThermalShockHardware).zones
        error = context.problems.error
        if not context.in_cycle:
            raise ValueError("`shock` must be inside a `cycle`, which counts it")
        if self.cold >= self.hot:
            error(
                self.at("cold"), f"cold ({show(self.cold, '°C')}) must be below hot ({show(self.hot, '°C')})"
            )
        for side in SIDES:
            try:
                zones.outputs[zones.zone(side)].check(self._set_point(side))
            except ValueError as cause:
                error(self.at(side), f"{side}{' with its offset' if self.offset else ''}: {cause}")
        if self.timed_from == "load" and "load_temperature" not in zones.signals:
            error(self.at("timed_from"), "timing from the load needs `load_temperature` in the bench's rig")
        if self.rate and zones.has_carriage:
            error(self.at("rate"), "`rate` is for one chamber, but this bench has a carriage; remove it")
        if self.precondition and not zones.has_carriage:
            error(
                self.at("precondition"), "`precondition` is for two zones, but this bench has one; remove it"
            )

    def duration(self, scope: Scope) -> Duration:
        rig = scope.rig(ThermalShockHardware)
        carriage = rig.settings.carriage
        scope.tally.levels.update({rig.zones.zone(side): self._set_point(side) for side in SIDES})
        if carriage:
            scope.tally.levels["carriage"] = SIDES.index("hot")
        span = self._set_point("hot") - self._set_point("cold")
        change = carriage.transfer if carriage else span / self.rate * 60 if self.rate else 0.0
        least = 2 * (self.dwell + change)
        waits = self.timed_from == "load" or not (carriage or self.rate)
        return Duration(least, least + 2 * self.timeout * waits)

    async def run(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        zones = run.rig.zones
        if "until" in frame:
            frame["left"] = max(0.0, frame.pop("until") - run.now())
            message = "a dwell was interrupted; the rest of it follows once the temperature is back"
            run.event("dwell_interrupted", left_s=frame["left"], message=message)
        with zones.own_step():
            if zones.has_carriage:
                await self._precondition(run, frame)
            run.rig.enter("cycle")
            while (done := frame.get("done", 0)) < len(SIDES):
                await self._dwell(run, frame, SIDES[done])
                frame["done"] = done + 1

    def _set_point(self, side: str) -> float:
        return self.cold - self.offset if side == "cold" else self.hot + self.offset

    def _is_there(self, side: str, celsius: float) -> bool:
        return celsius <= self.cold + self.within if side == "cold" else celsius >= self.hot - self.within

    async def _reach(self, run: RunContext[ThermalShockHardware], side: str, signal: str, what: str) -> None:
        failure = f"{self.at()}: {what} did not reach {show(getattr(self, side), '°C')}"
        is_there = partial(self._is_there, side)
        await wait_for_signal(run, signal, is_there, every=POLL, timeout=self.timeout, failure=failure)

    async def _precondition(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        levels = {f"{side}_zone": self._set_point(side) for side in SIDES}
        for zone, level in levels.items():
            if run.level(zone) != level:
                frame["precondition"] = True
            # A zone at its safe level may be switched off, so that level is always written.
            if run.level(zone) != level or level == run.outputs[zone].safe:
                await run.set(zone, level)
        if "precondition" in frame:
            run.rig.enter("precondition")
            await run.rig.zones.move_carriage(run, "cold")
            for side in SIDES:
                await self._reach(run, side, f"{side}_zone", f"the {side} zone")
            await run.sleep_until(run.now() + self.precondition)
            del frame["precondition"]

    async def _dwell(self, run: RunContext[ThermalShockHardware], frame: Frame, side: str) -> None:
        zones = run.rig.zones
        zone, level = zones.zone(side), self._set_point(side)
        if not zones.has_carriage:
            start = run.level(zone)
            await ramp(
                run, zone, start, level, run.now(), abs(level - start) / self.rate * 60 if self.rate else 0
            )
        await self._reach(run, side, zone, "the air")
        await zones.move_carriage(run, side)
        if self.timed_from == "load" or "left" in frame:
            await self._reach(run, side, zones.load(side), "the load")
        frame["until"] = run.now() + frame.pop("left", self.dwell)
        run.commit()
        await run.sleep_until(frame["until"])
        celsius = await valid_value(run, zones.load(side))
        # Without this check, a jammed carriage would add cycles that the boards never had.
        beyond = (celsius - level) * (1 if side == "hot" else -1)
        if (is_short := not self._is_there(side, celsius)) or beyond > max(self.within, _MOST_BEYOND):
            await run.read(zone)  # if the cause is a power cut, this shows it and the run recovers
            await run.sources_held()
            del frame["until"]
            seen = (
                f"{self.at()}: {zones.load(side)} is {show(celsius, '°C', digits=4)} after the {side} dwell"
            )
            if is_short:
                advice = "check the chamber and its carriage, and the sensor, or lengthen `dwell`"
                raise Abort(f"{seen}, short of {show(getattr(self, side), '°C')}; {advice}")
            raise Abort(f"{seen}, far beyond the set point of {show(level, '°C')}; check both sensors")
        del frame["until"]
        run.submit(zones.load(side), None, side, Reading(celsius), "dwell")

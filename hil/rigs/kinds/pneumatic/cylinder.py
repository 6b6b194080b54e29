"""The pneumatic cylinder, with its pressure regulator and its valves."""

import asyncio
from functools import partial

from calibration.sensors.cylinder import Piston
from hil.rigs.kinds.pneumatic.force_sensors import ForceSensors
from hil.rigs.kinds.pneumatic.settings import PneumaticSettings
from hil.rigs.machine import RigMachine
from hil.rigs.output_guard import OutputGuard
from hil.rigs.wiring import Port, Wiring
from hil.sequence.context import Abort
from instruments.channels import Output, Reading, SafeAction
from instruments.roles.generator import Generator, Waveform
from instruments.roles.supply import Supply
from notation.units import show

_SIGNAL_AMPS = 0.02
_POLL = 0.05
# In bar. Above this, the sensors can tell which side of the piston has the pressure.
_VALVE_CHECK_PRESSURE = 0.5
_VALVE_CHECKS = 3
# The error of a regulator and its sensor, as a share of the full scale.
_REGULATOR_ERROR = 0.01


class Cylinder:
    """Sets a force with a regulator and a 5/2 valve. The valve is switched only near zero pressure."""

    def __init__(
        self, settings: PneumaticSettings, wiring: Wiring, machine: RigMachine, guard: OutputGuard
    ) -> None:
        self._settings = settings
        self._limits = limits = settings.cylinder
        self._machine = machine
        record = limits.calibration
        self.piston = record.piston if record else Piston.of(limits.bore, limits.rod, limits.friction)
        self.trims = [1.0, 1.0]  # factors on the force, for pushing and for pulling
        self._regulator: Supply = wiring.instrument(settings.regulator, Supply)
        self._regulator_channel = wiring.claim(settings.regulator)
        pressure = Output("bar", self._send_pressure, 0.0, 0.0, settings.regulator.full_scale)
        self._write_pressure = guard.protect("the regulator's pressure", pressure).write
        self._valve: Generator = wiring.instrument(settings.valve, Generator)
        self._valve_channel = wiring.claim(settings.valve)
        self._check_valve_level = guard.checker("5/2 valve", "V", settings.valve.level)
        self._dump: tuple[Supply, int] | None = None
        if settings.dump_valve:
            self._dump = wiring.instrument(settings.dump_valve, Supply), wiring.claim(settings.dump_valve)
            self._check_dump_level = guard.checker("dump valve", "V", settings.dump_valve.level)
        self.sensors = ForceSensors(settings, wiring)
        self.output = Output(
            "N",
            self.set_force,
            0.0,
            -limits.max_force,
            limits.max_force,
            limits.slew,
            ramp_interval=limits.ramp_interval,
        )
        self.reset()
        self._check_ratings(wiring)

    def _check_ratings(self, wiring: Wiring) -> None:
        settings, problems = self._settings, wiring.context.problems
        needed = self._bar(-self._limits.max_force, rising=True)
        if needed > settings.regulator.full_scale:
            message = (
                f"pulling with this force needs {needed:.3g} bar, beyond the regulator's full_scale; lower it"
            )
            problems.error(self._limits.at("max_force"), message)
        if settings.valve.level > self._valve.highest_level:
            problems.error(
                settings.valve.at("level"), "a generator gives at most 10 V; use a solenoid driver"
            )
        loads: list[tuple[Port, float]] = [(settings.regulator, settings.regulator.volts)]
        loads += [(settings.dump_valve, settings.dump_valve.level)] if settings.dump_valve else []
        for port, volts in loads:
            supply: Supply = wiring.instrument(port, Supply)
            if port.channel in supply.channels and volts > supply.limits(port.channel or 1)[0]:
                problems.error(
                    port.at("channel"), f"this channel cannot give {show(volts, 'V')}; use another"
                )

    def reset(self) -> None:
        """Take the safe state as the present one: no pressure, and the valve not energised."""
        self.force = 0.0
        self._bar_set = self._highest_bar = 0.0
        self._is_rising = True
        self._pulls = False
        self._is_vented = True
        self._valve_is_confirmed = False

    async def set_force(self, force: float) -> None:
        if force and (force < 0) != self._pulls:
            await self._reverse()
        elif force and not self.force and self._highest_bar and self.sensors.pressure:
            # A regulator that holds its pressure, or a frozen sensor, would show a good peak in every cycle.
            await self._await_venting(max(self._highest_bar / 2, self._limits.vented_below))
        if force != self.force:
            await self._regulate(self._bar(force, rising=abs(force) > abs(self.force)))
        self.force = force
        if not self._valve_is_confirmed:
            await self._confirm_valve()

    async def read_force(self) -> Reading:
        """The force by the load cell, or else by the pressure on the piston."""
        if self.sensors.cell:
            return await self.sensors.cell.force()
        reading = await self.sensors.signed_pressure(self._pulls)
        if reading.problem:
            return reading
        force = self.piston.force_at(reading.value, 1 if self._is_rising else -1)
        return reading._replace(value=force / self.trims[self._pulls])

    def tolerance(self, force: float) -> float:
        """How far a measured force may be from this level, in newtons."""
        gain, friction, _ = self.piston.stroke(force)
        regulator = _REGULATOR_ERROR * self._settings.regulator.full_scale * gain
        return self._limits.tolerance / 100 * abs(force) + abs(friction) + regulator

    async def missing_pressure(self) -> str:
        """Say why the pressure is not the one that is set. The text is empty if it is, or has no sensor."""
        if self.sensors.pressure is None:
            return ""
        reading, gain = await self.sensors.pressure.read(), self.piston.push.gain
        if abs(reading.value - self._bar_set) * gain <= self.tolerance(self._bar_set * gain):
            return ""
        seen = f"cannot be read ({reading.problem})" if reading.problem else f"is {reading.value:.2f} bar"
        return f"the pressure {seen}, and should be {self._bar_set:.2f} bar; check the air and the regulator"

    async def trim(self, factor: float) -> None:
        """From now on, multiply every force in the present direction by `factor`."""
        rising = factor > self.trims[self._pulls]
        self.trims[self._pulls] = factor
        await self._regulate(self._bar(self.force, rising=rising))

    async def set_pressure(self, bar: float) -> None:
        """Set a pressure instead of a force, for a calibration. A negative pressure pulls."""
        if (bar < 0) != self._pulls:
            await self._reverse()
        await self._regulate(abs(bar))

    async def release(self) -> None:
        await self._regulate(0.0)
        await self._await_venting()

    async def pressurise(self, force: float) -> None:
        """Set the pressure that pushes with `force`, and give it the time to arrive."""
        await self._regulate(self._bar(force, rising=True))
        for _ in range(round(self._limits.vent_time / _POLL)):
            if not await self.missing_pressure():
                return
            await asyncio.sleep(_POLL)

    async def alternate(self, frequency: float) -> None:
        """Let the generator switch the valve to and fro."""
        level = self._check_valve_level(self._settings.valve.level)
        await self._valve.play(self._valve_channel, Waveform("square", frequency, level, level / 2))

    async def rest(self) -> None:
        await self._valve.switch_off(self._valve_channel)
        await self._regulate(0.0)
        self.force, self._pulls, self._valve_is_confirmed = 0.0, False, False

    def pressure_off(self) -> list[SafeAction]:
        settings = self._settings
        switch_off = partial(self._regulator.switch_off, self._regulator_channel)
        actions = [SafeAction("force (regulator)", settings.regulator.instrument, switch_off)]
        if self._dump and settings.dump_valve:
            supply, channel = self._dump
            actions.append(
                SafeAction(
                    "force (dump valve)", settings.dump_valve.instrument, partial(supply.switch_off, channel)
                )
            )
        return actions

    def valve_off(self) -> list[SafeAction]:
        """Wait until the cylinder has vented, and then switch the valve off.

        The pressure sensor confirms the venting, because a faulty regulator can hold its pressure at 0 V.
        """
        settings, wait = self._settings, self._limits.vent_time
        confirmed_by = settings.pressure.instrument if settings.pressure else "the cylinder"
        return [
            SafeAction("force (pressure)", confirmed_by, self._await_venting, deadline=wait + 5, lead=wait),
            SafeAction(
                "force (valve)",
                settings.valve.instrument,
                partial(self._valve.switch_off, self._valve_channel),
            ),
        ]

    def _bar(self, force: float, *, rising: bool) -> float:
        return self.piston.pressure_for(force * self.trims[force < 0], rising=rising)

    async def _regulate(self, bar: float) -> None:
        dump = self._settings.dump_valve
        if self._is_vented and self._dump and dump:
            supply, channel = self._dump
            await supply.apply(channel, self._check_dump_level(dump.level), dump.current_limit)
        self._is_vented = False
        await self._write_pressure(bar)
        self._is_rising, self._bar_set = bar >= self._bar_set, bar
        if bar > self._highest_bar:
            self._highest_bar = bar

    async def _send_pressure(self, bar: float) -> None:
        regulator = self._settings.regulator
        volts = round(bar / regulator.full_scale * regulator.volts, 3)
        await self._regulator.apply(self._regulator_channel, volts, _SIGNAL_AMPS)

    async def _reverse(self) -> None:
        self._machine.fire("reverse")
        if not self._is_vented:
            await self._regulate(0.0)
            await self._await_venting()
        valve = self._settings.valve
        self.force, self._pulls, self._valve_is_confirmed = 0.0, not self._pulls, False
        level = self._check_valve_level(valve.level if self._pulls else 0.0)
        await self._valve.play(self._valve_channel, Waveform("dc", offset=level))
        await asyncio.sleep(valve.switching_time)
        self._machine.fire("reversed")

    async def _await_venting(self, below: float = 0.0) -> None:
        loop, limits = asyncio.get_running_loop(), self._limits
        sensor, self._highest_bar = self.sensors.pressure, 0.0
        if sensor is None:
            await asyncio.sleep(limits.vent_time)
            return
        deadline = loop.time() + limits.vent_time
        while True:
            # Check the time first, so that a slow link does not count as slow venting.
            is_last = loop.time() >= deadline
            reading = await sensor.read()
            if reading.value < (below or limits.vented_below):
                return
            if is_last:
                seen = reading.problem or f"it is still {reading.value:.2f} bar"
                raise Abort(
                    f"the cylinder has not vented within {limits.vent_time:g} s ({seen}); "
                    "check the regulator and the `pressure` sensor"
                )
            await asyncio.sleep(_POLL)

    async def _confirm_valve(self) -> None:
        """Abort if the force goes the wrong way. With no air or no reading, the next level tries again."""
        sensors, wrong = self.sensors, 0
        if self._valve_is_confirmed or self._bar_set <= _VALVE_CHECK_PRESSURE:
            return
        for _ in range(2 * _VALVE_CHECKS):
            if sensors.rod_side:
                bar = (await sensors.signed_pressure(self._pulls)).value
            elif sensors.cell:
                bar = (await sensors.cell.force()).value / self.piston.push.gain
            else:
                return
            if abs(bar) > _VALVE_CHECK_PRESSURE / 2:
                if (bar < 0) == self._pulls:
                    self._valve_is_confirmed = True
                    return
                wrong += 1
            if wrong == _VALVE_CHECKS:
                wanted, found = ("pull", "pushes") if self._pulls else ("push", "pulls")
                sensor = "`pull_pressure` sensor" if sensors.rod_side else "load cell"
                raise Abort(
                    f"the 5/2 valve is stuck: it should {wanted}, but it {found}; "
                    f"check the valve and the {sensor}"
                )
            await asyncio.sleep(0.2 if wrong else _POLL)

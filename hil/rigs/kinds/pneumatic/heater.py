"""Holds the board at a temperature with the current through its own LEDs."""

import asyncio
import math
from collections.abc import Callable
from functools import cached_property

from hil.rigs.kinds.pneumatic.heater_response import DriftCheck, ResponseCheck
from hil.rigs.kinds.pneumatic.settings import HeatingSettings
from hil.rigs.parts.led_string import LEAST_CURRENT, LedString
from hil.rigs.parts.sensors import Rtd
from hil.sequence.context import Abort
from instruments.channels import Reading
from instruments.timing import until

# The supply's resolution. A smaller change is not sent, so the current does not flicker between two steps.
_SMALLEST_STEP = 0.001
_BAD_READINGS = 3
_STALL_RISE, _STALL_ERROR = 1.0, 5.0


class Heater:
    """A PI loop that sets the LED current from the board's temperature."""

    def __init__(self, settings: HeatingSettings, sensor: Rtd, string: LedString) -> None:
        self.target: float | None = None
        self.is_string_open = False
        self._settings = settings
        self._sensor = sensor
        self._string = string
        self._integral = 0.0
        self._latest = (-math.inf, Reading(math.nan))
        self._drift = DriftCheck(settings, string.settings.max_current)
        self._stall: tuple[float, float] | None = None

    @cached_property
    def _loop(self) -> asyncio.AbstractEventLoop:
        """The event loop. It is cached, because each look-up costs a system call."""
        return asyncio.get_running_loop()

    async def set_target(self, celsius: float) -> None:
        self.target = celsius

    async def read(self) -> Reading:
        """Read the temperature. The control loop reuses a recent reading, to spare the scanner's relays."""
        reading = await self._sensor.read()
        self._latest = self._loop.time(), reading
        return reading

    async def control(self, on_doubt: Callable[[str], None]) -> None:
        """Run the control loop until it is cancelled. `on_doubt` is told if the sensor may have drifted."""
        loop, settings, string = asyncio.get_running_loop(), self._settings, self._string
        bad, self._stall = 0, None
        response = ResponseCheck(settings, string.settings.max_current)
        while True:
            if self.target is not None:
                now, (read_at, reading) = loop.time(), self._latest
                if now - read_at > settings.every / 2:
                    reading = await self.read()
                bad = bad + 1 if reading.problem else 0
                amps = 0.0 if bad else self._current_for(self.target - reading.value)
                if not bad and not self.is_string_open:
                    amps = response.current(reading.value, amps, now)
                    if doubt := self._drift.doubt(self.target, reading.value, self._integral, now):
                        on_doubt(doubt)
                if abs(amps - round(string.amps, 3)) >= _SMALLEST_STEP:
                    # Rounding to the supply's resolution must not take the current past its limit.
                    await string.drive(min(round(amps, 3), string.settings.max_current))
                if bad >= _BAD_READINGS:
                    raise Abort(
                        f"the board's temperature cannot be read ({reading.problem}), so the heating is off"
                    )
                if amps >= string.settings.max_current and self.target - reading.value > _STALL_ERROR:
                    self._check_for_stall(self.target, reading.value, loop.time())
                else:
                    self._stall = None
            await until(loop, loop.time() + settings.every)

    def _current_for(self, error: float) -> float:
        settings, most = self._settings, self._string.settings.max_current
        proportional = settings.gain * error
        integral = self._integral + proportional * settings.every / settings.integral_time
        # Anti-windup: the integral is held while it would push the current further past a limit.
        if not (proportional + integral > most and error > 0) and not (
            proportional + integral < 0 and error < 0
        ):
            self._integral = integral
        amps = min(proportional + integral, most)
        return amps if amps >= LEAST_CURRENT else 0.0

    def _check_for_stall(self, target: float, celsius: float, now: float) -> None:
        if self._stall is None or celsius - self._stall[1] >= _STALL_RISE:
            self._stall = now, celsius
        elif now - self._stall[0] >= self._settings.stall_time:
            self._stall = None
            if not self.is_string_open:
                raise Abort(
                    f"the board stays at {celsius:.1f} °C at full current, short of {target:g} °C; "
                    "check that the sensor is on the board, and that max_current is enough"
                )

"""Checks that the board's temperature sensor follows the heating current.

A control loop hides a bad sensor: the reading stays at the target while the board goes elsewhere. Only the
current shows it.
"""

import math

from hil.rigs.kinds.pneumatic.settings import HeatingSettings
from hil.sequence.context import Abort
from notation.units import show, show_duration

# In kelvin. Full current must give 1 K in `stall_time`, so the test's step must give this much.
_RESPONSE = 0.2
# Shares of the highest current.
_TEST_STEP, _SUSPICIOUS_CHANGE, _MORE_THAN_THE_ROOM = 0.2, 0.04, 0.12
# The loop has settled once it has been this near its target, in kelvin, for so many integral times.
_NEAR, _SETTLING = 0.5, 5


class ResponseCheck:
    """Finds a frozen sensor, or a current that does not heat, at any distance from the target.

    If the current has changed and the reading has not, the room may have changed. So the current is then
    stepped, until the reading moves. On a sound board that takes a few seconds.
    """

    def __init__(self, settings: HeatingSettings, most: float) -> None:
        self._stall_time = settings.stall_time
        self._most = most
        self._celsius, self._amps = math.inf, 0.0  # when the reading last moved
        self._suspect_since = math.inf
        self._test: tuple[float, float] | None = None  # its current and its deadline
        self._was_tested_at_limit = False

    def current(self, celsius: float, amps: float, now: float) -> float:
        """Take a valid reading and the current that the loop wants, and return the current to drive."""
        # A current that is simply too small holds a steady temperature too, so it is tested only once.
        self._was_tested_at_limit &= amps >= self._most
        is_at_limit = amps >= self._most and not self._was_tested_at_limit
        if abs(celsius - self._celsius) > _RESPONSE:
            self._amps = amps if math.isfinite(self._celsius) else 0.0
            self._celsius, self._suspect_since, self._test = celsius, math.inf, None
        elif self._test:
            stepped, deadline = self._test
            if now >= deadline:
                raise Abort(
                    f"the board stays at {celsius:.1f} °C for {show_duration(self._stall_time)} "
                    f"after the current went to {show(round(stepped * 1000), 'mA')}; "
                    "check that the sensor is on the board and works, and that the LEDs light"
                )
            return stepped
        elif abs(amps - self._amps) < _SUSPICIOUS_CHANGE * self._most and not is_at_limit:
            self._suspect_since = math.inf
        elif now - self._suspect_since >= self._stall_time / 3:
            step, self._was_tested_at_limit = _TEST_STEP * self._most, True
            self._celsius, self._test = (
                celsius,
                (0.0 if amps >= step else amps + step, now + self._stall_time),
            )
        else:
            self._suspect_since = min(self._suspect_since, now)
        return amps


class DriftCheck:
    """Notices that one temperature has come to need much more or less current, as with a drifting sensor."""

    def __init__(self, settings: HeatingSettings, most: float) -> None:
        self._settling = _SETTLING * settings.integral_time
        self._allowed = _MORE_THAN_THE_ROOM * most
        self._target = math.nan
        self._near_since = math.inf
        self._first: float | None = None

    def doubt(self, target: float, celsius: float, amps: float, now: float) -> str:
        """Take the loop's mean current, and say why the temperature is in doubt. It is empty if it is not."""
        if target != self._target:
            self._target, self._near_since, self._first = target, math.inf, None
        if abs(celsius - target) > _NEAR:
            self._near_since = math.inf
        elif now < self._near_since:
            self._near_since = now
        if self._first is None:
            if now - self._near_since >= self._settling:
                self._first = amps
        elif abs(amps - self._first) > self._allowed and abs(celsius - target) <= 4 * _NEAR:
            first, self._first = self._first, amps
            return (
                f"The current that holds {show(target, '°C')} went from {first * 1000:.0f} to "
                f"{amps * 1000:.0f} mA. Unless the room or the LEDs changed that much, the sensor has "
                "drifted and the board was at another temperature."
            )
        return ""

"""Chooses each burst's drive from what the earlier ones measured."""

from collections import deque

from hil.rigs.kinds.shaker.actuator import LEAST_OF_MEASURED_GAIN, LEAST_OF_STATED_GAIN
from hil.rigs.kinds.shaker.breakage import RECENT_BURSTS, LostForce

# Shares of the range. The first is small enough for a burst on a resonance with a Q of 10.
_SOFT_START = (0.1, 0.5, 0.9)
# A linkage that slips may grip again, so the drive follows a falling gain only slowly.
_SLOWEST_FALL = 0.95
_MEAN_CORRECTION = 0.7


class AmplitudeLoop:
    """Controls the range and the mean of the force from burst to burst, at one frequency.

    `gain` is the force's range per volt peak to peak.
    """

    def __init__(self, static_gain: float) -> None:
        self.gain = abs(static_gain)
        self.recent: deque[float] = deque(maxlen=RECENT_BURSTS)  # the gains of the last full bursts
        self._measured_range = 0.0
        self._trims: dict[tuple[float, float], float] = {}

    def next_range(self, wanted: float) -> float:
        """Return the force range for the next burst: `wanted`, or the next stage of the soft start."""
        stages = (share * wanted for share in _SOFT_START)
        return next((stage for stage in stages if self._measured_range < 0.9 * stage), wanted)

    def trim(self, low: float, high: float) -> float:
        """Return the correction of the mean force, in newtons."""
        return self._trims.get((low, high), 0.0)

    def learn(self, low: float, high: float, asked: float, gain: float, middle: float) -> None:
        self.gain = max(gain, _SLOWEST_FALL * self.gain) if self._measured_range else gain
        self._measured_range = max(self._measured_range, asked)
        self._trims[low, high] = self.trim(low, high) + _MEAN_CORRECTION * ((low + high) / 2 - middle)


def refuse_lost_force(gain: float, first: float | None, stated: float, latest: float) -> None:
    """Abort if a burst's gain is too low. `first` is that of the run's first full burst at this frequency."""
    expected, least = (first, LEAST_OF_MEASURED_GAIN) if first else (abs(stated), LEAST_OF_STATED_GAIN)
    if gain < least * expected:
        seen = f"a burst gives {gain:.3g} N/V, not {expected:.3g} N/V"
        raise LostForce(f"loss of force: {seen}", sudden=gain < LEAST_OF_MEASURED_GAIN * latest)

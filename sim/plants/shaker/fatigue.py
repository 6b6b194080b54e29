"""High-cycle damage: Basquin's power law in the amplitude, with Goodman's correction for the mean."""

_EXPONENT = 5.0
_ULTIMATE_FORCE = 150.0
_REFERENCE = (-20.0, 6.0)
_LEAST_REVERSAL = 0.5


def severity(one: float, other: float) -> float:
    """How many cycles from −20 N to +6 N one cycle between these two forces is worth."""
    return float((_reversed_amplitude(one, other) / _reversed_amplitude(*_REFERENCE)) ** _EXPONENT)


def _reversed_amplitude(one: float, other: float) -> float:
    return abs(one - other) / 2 / max(1 - abs(one + other) / 2 / _ULTIMATE_FORCE, 0.01)


class SlowCycles:
    """Counts the damage from changes of the static force. Each reversal is half a cycle."""

    def __init__(self) -> None:
        self._turned_at = self._furthest = 0.0

    def move_to(self, force: float) -> float:
        """Move to this force. Return the severity of the half cycle that this completes, or zero."""
        if (force - self._furthest) * (self._furthest - self._turned_at) >= 0:
            self._furthest = force
        elif abs(force - self._furthest) > _LEAST_REVERSAL:
            half = severity(self._turned_at, self._furthest) / 2
            self._turned_at, self._furthest = self._furthest, force
            return half
        return 0.0

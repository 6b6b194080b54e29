"""Force and pressure in a double-acting cylinder. A positive force pushes, with the piston's full face."""

import math
from typing import NamedTuple

_PASCALS_PER_BAR = 1e5


class Stroke(NamedTuple):
    """One side of the piston: newtons per bar, the seals' friction, and the force that is left at 0 bar."""

    gain: float
    friction: float = 0.0
    offset: float = 0.0


class Piston(NamedTuple):
    """Converts between pressure and force, in both directions of the stroke.

    Friction lowers the force while the pressure rises, and raises it while the pressure falls.
    """

    push: Stroke
    pull: Stroke

    @classmethod
    def of(cls, bore: float, rod: float, friction: float) -> "Piston":
        push, pull = (_PASCALS_PER_BAR * math.pi / 4 * (bore**2 - inner**2) for inner in (0.0, rod))
        return cls(Stroke(push, friction), Stroke(pull, friction))

    def stroke(self, sign: float) -> Stroke:
        return self.push if sign > 0 else self.pull

    def pressure_for(self, force: float, *, rising: bool) -> float:
        """The pressure, in bar, that gives this force."""
        if force == 0:
            return 0.0
        gain, friction, offset = self.push if force > 0 else self.pull
        return max(abs(force) - offset + (friction if rising else -friction), 0.0) / gain

    def force_at(self, bar: float, direction: float) -> float:
        """The force at this pressure. A negative pressure pulls.

        `direction` is 1 while the pressure grows, −1 while it falls, and 0 for the mean of the two.
        """
        if direction not in (-1, 0, 1):
            raise ValueError("the direction is 1 for a growing pressure, -1 for a falling one, or 0")
        gain, friction, offset = self.stroke(bar)
        return math.copysign(max(gain * abs(bar) + offset - direction * friction, 0.0), bar) if bar else 0.0

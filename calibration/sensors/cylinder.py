"""Force and pressure in a double-acting cylinder. A positive force pushes, with the piston's full face."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Piston:
    """Areas in m², and the seals' friction in newtons."""

    push_area: float
    pull_area: float
    friction: float = 0.0

    @classmethod
    def of(cls, bore: float, rod: float, friction: float) -> "Piston":
        return cls(math.pi / 4 * bore**2, math.pi / 4 * (bore**2 - rod**2), friction)

    def pressure_for(self, force: float, *, rising: bool) -> float:
        """In pascals. Friction holds the force back while the pressure rises, and up while it falls."""
        if force == 0:
            return 0.0
        needed = abs(force) + (self.friction if rising else -self.friction)
        return max(needed, 0.0) / (self.push_area if force > 0 else self.pull_area)

"""The cycles and the hours that the specimens really saw at load, whatever the controller counted."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Stress:
    """What counts as being at load, in terms of the loads that `Plant.load` gives.

    A cycle takes `load` to `high` or above, and to `low` or below. The hours run while it is at `high` or
    above. Neither counts unless each load in `least` is at least at its level.
    """

    load: str
    low: float
    high: float
    least: Mapping[str, float] = field(default_factory=dict)


@dataclass(slots=True)
class Exposure:
    """The count for one specimen, or for all that share one load."""

    peaks: int = 0
    valleys: int = 0
    seconds: float = 0.0
    side: int | None = None  # 1 after a peak, -1 after a valley, and 0 if it began between the two
    is_stressed: bool = False  # in the latest interval

    @property
    def cycles(self) -> int:
        """With the cycle that is under way."""
        return max(self.peaks, self.valleys)

    def follow(self, stress: Stress, load: float, seconds: float, *, counts: bool) -> None:
        """The load has come to this level over this time. `counts` is whether the other loads are met."""
        side = 1 if load >= stress.high else -1 if load <= stress.low else 0
        self.is_stressed = counts and side == 1
        if self.is_stressed:
            self.seconds += seconds
        if self.side is None and side < 1:
            self.side = side  # a load that rests at its low level has made no valley yet
        elif side and side != self.side:
            self.side = side
            self.peaks += counts and side == 1
            self.valleys += counts and side == -1

    def vibrate(self, cycles: int, seconds: float) -> None:
        """Add whole cycles that are too fast to follow."""
        self.peaks += cycles
        self.valleys += cycles
        self.seconds += seconds

    def age(self, ago: float = 0.0) -> dict[str, float]:
        """The age in both units, `ago` seconds before the end of the latest interval."""
        return {"cycles": self.cycles, "h": max(0.0, self.seconds - ago * self.is_stressed) / 3600}

    def state(self) -> dict[str, Any]:
        return asdict(self)

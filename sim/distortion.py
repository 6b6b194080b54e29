"""What a fault does to a level on its way to the load, or to a reading on its way to the meter."""

from dataclasses import dataclass, field

Channel = int | str  # a number, or the name of a declared output of the `scpi` driver


@dataclass
class Distortion:
    """Passes values on, scaled by the `gains` of the faults in force, or held at the last one."""

    gains: dict[int, float] = field(default_factory=dict)  # by fault
    gain: float = 1.0
    holds: int = 0  # the number of faults that hold it
    last: float | None = None

    def __call__(self, value: float) -> float:
        if not self.holds or self.last is None:
            self.last = value * self.gain if self.gain else 0.0
        return self.last

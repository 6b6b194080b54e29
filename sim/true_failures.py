"""The age at which each simulated specimen, without noise and drift, first met a failure criterion."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Limit(NamedTuple):
    """A failure criterion. The last argument of each function is the value of the undamaged specimen."""

    signal: str
    position: str | None  # None for every specimen
    is_met: Callable[[float, float], bool]
    level: Callable[[float], float | None]


class TrueFailures:
    """The true age at failure of each specimen, which a result gives as `sim_truth`.

    `age` gives the run's age in its own unit, for a plant that does not count the age itself.
    """

    def __init__(self, limits: Sequence[Limit] = (), age: Callable[[], float] = lambda: 0.0) -> None:
        self.age = age
        self.first: dict[str, float] = {}  # by position; "" stands for every specimen
        self._limits = limits

    def limits(self, signal: str, position: str) -> list[Limit]:
        return [
            limit
            for limit in self._limits
            if limit.signal == signal and (not position or limit.position in (None, position))
        ]

    def observe(
        self, signal: str, position: str, value: float, sound: float, age: float | None = None
    ) -> None:
        """Note the age if the true `value` meets a criterion. `sound` is the undamaged value."""
        if position not in self.first:
            for limit in self.limits(signal, position):
                if limit.is_met(value, sound):
                    self.first.setdefault(
                        position or limit.position or "", self.age() if age is None else age
                    )

"""The age at which each simulated specimen, without noise and drift, first met a failure criterion."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sim.exposure import Exposure


class Limit(NamedTuple):
    """A failure criterion. The last argument of each function is the value of the undamaged specimen."""

    signal: str
    position: str | None  # None for every specimen
    is_met: Callable[[float, float], bool]
    level: Callable[[float], float | None]


class TrueFailures:
    """The true age at failure of each specimen, which a result gives as `sim_truth`.

    `age` gives the run's age in its own unit, for a plant that does not count the age itself. `at_load` has
    the same moments by the plant's own `Exposure`, which owes nothing to the controller.
    """

    def __init__(self, limits: Sequence[Limit] = (), age: Callable[[], float] = lambda: 0.0) -> None:
        self.age = age
        self.first: dict[str, float] = {}  # by position; "" stands for every specimen
        self.at_load: dict[str, dict[str, float]] = {}  # by position, in each unit
        self.undated: dict[str, float] = {}  # not yet in `at_load`: how many seconds ago each failed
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
                    self.note(position or limit.position or "", self.age() if age is None else age)

    def note(self, position: str, age: float, ago: float = 0.0) -> None:
        """Note a failure at this age of the run, `ago` seconds before the present, unless one is known."""
        if position not in self.first:
            self.first[position], self.undated[position] = age, ago

    def dated(self, exposures: Mapping[str, Exposure]) -> dict[str, dict[str, float]]:
        """`at_load`, with the failures that are not yet in it."""
        ages = {
            position: exposure.age(ago)
            for position, ago in self.undated.items()
            if (exposure := exposures.get(position) or exposures.get(""))
        }
        return {**self.at_load, **ages}

    def date(self, exposures: Mapping[str, Exposure]) -> None:
        self.at_load, self.undated = self.dated(exposures), {}

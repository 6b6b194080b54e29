"""Periodic current profiles, each with its measuring instant."""

import math
from bisect import bisect_right
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.condition import EPSILON
from hil.sequence.scope import Scope, scope_of
from notation.units import show, show_duration
from notation.yaml import Interval, Name, Seconds, Section, as_tuple, field

_SHAPES = ("constant", "step", "linear")
_LEAST_CURRENT = 0.001
# A slope is played as at most this many levels. Each lasts at least this many seconds.
_MOST_STAIRS, _SHORTEST_STAIR = 100, 0.1


def _milliamps(node: Any, info: ValidationInfo) -> float:
    scope = scope_of(info)
    return scope.level(scope.output("current"), node) / 1000


Current = Annotated[float, field(_milliamps)]


class Point(Section):
    """The current at one time in a profile's period."""

    time: Seconds
    """From the start of the period."""
    current: Current


class Profile(Section):
    """A periodic current for some of the LEDs, and the instant in each period at which they are read."""

    leds: Annotated[tuple[Name, ...], as_tuple] = ()
    """Modules or positions. The default is every LED that no other profile names."""
    constant: Current | None = None
    step: tuple[Point, ...] = ()
    """Each current holds until the next point."""
    linear: tuple[Point, ...] = ()
    """Straight lines between the points, and from the last to the first of the next period."""
    period: Interval
    measure_at: Seconds = 0.0
    """When in each period the LEDs are read."""

    def check(self, context: Scope) -> None:
        if sum(shape in self.model_fields_set for shape in _SHAPES) != 1 or not self.corners:
            raise ValueError("a profile needs one of `constant` (a current), `step` and `linear` (points)")
        times = [time for time, _ in self.corners]
        if times[0] or times[-1] > self.period or any(late <= early for early, late in pairwise(times)):
            raise ValueError("the points must start at 0 s, and go up in time to the `period` at most")
        if self.constant is None and "measure_at" not in self.model_fields_set:
            raise ValueError("say with `measure_at` when in the period the LEDs are to be read")
        if self.measure_at >= self.period:
            raise ValueError(f"`measure_at` must lie within the period of {show_duration(self.period)}")
        if self.measuring_current < _LEAST_CURRENT:
            found = show(self.measuring_current * 1000, "mA")
            raise ValueError(f"the current at the measuring instant is {found}; the LEDs must be lit then")

    @cached_property
    def corners(self) -> list[tuple[float, float]]:
        if self.constant is not None:
            return [(0.0, self.constant)]
        return [(point.time, point.current) for point in self.step or self.linear]

    @cached_property
    def _pieces(self) -> list[tuple[float, float, float, float]]:
        """The start and end of each piece, and the currents there."""
        ends = [*self.corners[1:], (self.period, self.corners[0][1])]
        return [
            (start, end, first, last if self.linear else first)
            for (start, first), (end, last) in zip(self.corners, ends, strict=True)
            if end > start
        ]

    @cached_property
    def _measuring_piece(self) -> tuple[float, float, float, float]:
        return next(piece for piece in self._pieces if self.measure_at < piece[1])

    @cached_property
    def measuring_current(self) -> float:
        start, end, first, last = self._measuring_piece
        return round(first + (last - first) * (self.measure_at - start) / (end - start), 9)

    @property
    def time_to_measure(self) -> float:
        """How long the current can be held for a reading without cutting into what comes next."""
        return self.period if self.constant is not None else self._measuring_piece[1] - self.measure_at

    @cached_property
    def _stairs(self) -> list[tuple[float, float]]:
        stairs = []
        for start, end, first, last in self._pieces:
            finest = min(abs(last - first) / _LEAST_CURRENT, (end - start) / _SHORTEST_STAIR, _MOST_STAIRS)
            count = max(1, round(finest))
            stairs += [
                (
                    start + (end - start) * index / count,
                    round(first + (last - first) * (index + 0.5) / count, 9),
                )
                for index in range(count)
            ]
        return stairs

    def level(self, time: float) -> tuple[float, float]:
        """The current at this time since the profile began, and the time at which it next changes."""
        stairs = self._stairs
        if len(stairs) == 1:
            return stairs[0][1], math.inf
        periods, within = divmod(time + EPSILON, self.period)
        index = bisect_right(stairs, (within, math.inf))
        until = stairs[index][0] if index < len(stairs) else self.period
        return stairs[index - 1][1], periods * self.period + until

    def instant_from(self, time: float) -> float:
        """The first measuring instant that is not before this time."""
        return self.measure_at + math.ceil((time - self.measure_at - EPSILON) / self.period) * self.period

    def instant_after(self, time: float, end: float) -> float:
        """The first measuring instant after this time.

        A constant current is also read at `end`, so that a survivor has a reading at its full age.
        """
        instant = self.instant_from(time + 2 * EPSILON)
        return min(instant, end) if self.constant is not None and time < end - EPSILON else instant

    def settled_instant(self, time: float) -> float:
        """As `instant_from`, but a constant current can be measured at any time."""
        return time if self.constant is not None else self.instant_from(time)

"""The one form of condition, and the judging of a stream of readings against it."""

import math
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from statistics import fmean, linear_regression, stdev
from typing import Annotated, Any, NamedTuple, NotRequired, TypedDict

from pydantic import Field, ValidationInfo

from hil.sequence.scope import Scope, SignalNames, scope_of, sibling
from notation.units import parse_unit, show, show_duration
from notation.yaml import AlreadyReported, Count, Interval, Seconds, Section, field
from notation.yaml.fields import quantity_of

COMPARISONS = ("above", "below", "within", "rise", "drop", "steady")
_SLOPE_POINTS = 200
# In standard deviations. The mean of three readings of pure noise passes 5.7 once in 100 times.
_NOISE_MULTIPLE, _FEW_MULTIPLE = 3.0, 6.0
# Timers and float sums land a hair early; a time that is this close has passed.
EPSILON = 1e-6


class StreakState(TypedDict):
    """How many readings in a row have met a condition, and the time of the first of them."""

    streak: int
    since: NotRequired[float]


class Amount(NamedTuple):
    """A difference in the signal's unit, or a fraction of a reference."""

    size: float
    relative: bool

    def of(self, reference: float) -> float:
        return self.size * abs(reference) if self.relative else self.size


def _unit(info: ValidationInfo) -> str:
    names = sibling(info, "signal")
    if not names:
        raise AlreadyReported
    return scope_of(info).offered.signals[names[0]].unit


def _threshold(node: Any, info: ValidationInfo) -> float:
    return quantity_of(node, info.context).to(_unit(info))


def _amount(node: Any, info: ValidationInfo) -> Amount:
    if info.field_name == "within" and isinstance(node, str):
        node = node.removeprefix("±").removeprefix("+/-")
    quantity = quantity_of(node, info.context)
    if quantity.magnitude < 0:
        raise ValueError(f"{quantity} is negative; give the size without a sign")
    if quantity.is_percentage and not (info.field_name == "within" and _unit(info) == "%"):
        return Amount(quantity.magnitude, True)
    return Amount(quantity.to(_unit(info), difference=True), False)


def _slope(node: Any, info: ValidationInfo) -> float:
    return abs(quantity_of(node, info.context).to(f"{_unit(info) or 1}/s", difference=True))


class Condition(Section):
    """A comparison of a signal with a level, a band, a baseline or a slope, and how long it must hold."""

    signal: SignalNames
    """A signal, or several with the same unit."""
    above: Annotated[float | None, field(_threshold)] = None
    below: Annotated[float | None, field(_threshold)] = None
    within: Annotated[Amount | None, field(_amount)] = None
    of: Annotated[float | None, field(_threshold)] = None
    rise: Annotated[Amount | None, field(_amount)] = None
    """A percentage or an amount above the baseline."""
    drop: Annotated[Amount | None, field(_amount)] = None
    """A percentage or an amount below the baseline."""
    steady: Annotated[float | None, field(_slope)] = None
    """The largest slope, such as 0.05 K/min, of a line through the readings of the last `over`."""
    over: Interval | None = None
    baseline: Count = 1
    """How many first readings are averaged for `rise` and `drop`."""
    lasting: Seconds = Field(0.0, alias="for")
    """How long it must hold."""
    consecutive: Count = 1
    """For how many readings in a row it must hold."""

    def check(self, context: Scope) -> None:
        given = self.model_fields_set
        chosen = [name for name in COMPARISONS if name in given]
        units = {parse_unit(context.offered.signals[name].unit) for name in self.signal}
        if len(units) != 1:
            raise ValueError("a condition needs one signal, or several with the same unit")
        if len(chosen) != 1:
            found = f", not {' and '.join(chosen)}; write a condition for each" if chosen else ""
            if isinstance(self.node, dict) and self.node.keys() & {"min", "max", "between", "equals"}:
                found += "; for a band, write `within: 1 V, of: 12 V`"
            raise ValueError(f"a condition needs one of {', '.join(COMPARISONS)}{found}")
        for key, partner in (("within", "of"), ("steady", "over")):
            if (key in given) != (partner in given):
                raise ValueError(f"`{key}` and `{partner}` go together; give both")
        if {"lasting", "consecutive"} <= given:
            raise ValueError("give `for` or `consecutive`, not both")
        if "baseline" in given and not self.is_relative:
            raise ValueError("`baseline` only goes with `rise` or `drop`")

    def ask_for_baseline(self, scope: Scope) -> None:
        """Have the run keep its first readings of these signals, if `rise` or `drop` needs them."""
        if self.is_relative:
            needed = scope.tally.baseline_readings
            needed.update({name: max(needed.get(name, 0), self.baseline) for name in self.signal})

    @cached_property
    def is_relative(self) -> bool:
        return self.rise is not None or self.drop is not None

    def holds(self, value: float, baseline: float | None = None) -> bool:
        """Judge one valid reading. Without a baseline, only an open circuit is a rise."""
        if self.above is not None:
            return value > self.above
        if self.below is not None:
            return value < self.below
        if self.within is not None and self.of is not None:
            return abs(value - self.of) <= self.within.of(self.of) * (1 + 1e-12)
        if baseline is None:
            return self.rise is not None and value == math.inf
        change, amount = (value - baseline, self.rise) if self.rise else (baseline - value, self.drop)
        return amount is not None and change > 0 and change >= amount.of(baseline) * (1 - 1e-12)

    def limit(self, baseline: float | None) -> float | None:
        """The level at which it starts to hold, where there is just one."""
        if baseline is not None and self.rise:
            return baseline + self.rise.of(baseline)
        if baseline is not None and self.drop:
            return baseline - self.drop.of(baseline)
        return self.above if self.above is not None else self.below

    def baseline_of(self, first_readings: Sequence[float]) -> float | None:
        """The baseline for `rise` and `drop`, or None while there are too few readings."""
        count = self.baseline
        return math.fsum(first_readings[:count]) / count if len(first_readings) >= count else None

    def is_void(self, first_readings: Sequence[float]) -> bool:
        """Whether it is a percentage of a baseline that is zero within the scatter of its readings."""
        if not ((amount := self.rise or self.drop) and amount.relative):
            return False
        noise = stdev(first_readings) if len(first_readings) > 1 else 0.0
        return (
            abs(fmean(first_readings))
            <= (_FEW_MULTIPLE if len(first_readings) <= 3 else _NOISE_MULTIPLE) * noise
        )

    def advance(self, state: StreakState, holds: bool, now: float) -> bool:
        """Count one more reading, and return whether the condition has now held for long enough."""
        if not holds:
            state["streak"] = 0
            return False
        if not state["streak"]:
            state["since"] = now
        state["streak"] += 1
        return state["streak"] >= self.consecutive and now - state["since"] >= self.lasting - EPSILON

    def in_words(self, unit: str, signal: str = "") -> str:
        """The condition as text, for all its signals or for one."""

        def size(amount: Amount) -> str:
            return show(amount.size * 100, "%") if amount.relative else show(amount.size, unit)

        if self.within is not None:
            text = f"within {size(self.within)} of {show(self.of or 0, unit)}"
        elif amount := self.rise or self.drop:
            text = f"{'up' if self.rise else 'down'} by {size(amount)}"
        elif self.steady is not None:
            text = f"steady to {show(self.steady * 60, f'{unit}/min')}"
        else:
            text = f"{'below' if self.above is None else 'above'} {show(self.limit(None) or 0, unit)}"
        if self.lasting:
            text += f" for {show_duration(self.lasting)}"
        if self.consecutive > 1:
            text += f" in {self.consecutive} readings in a row"
        return f"{signal or ', '.join(self.signal)} {text}"


class Streak:
    """Follows one signal of one specimen against a condition."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition
        self.is_under_way = False  # whether the latest valid reading met the comparison
        self._state: StreakState = {"streak": 0}
        self._window: deque[tuple[float, float]] = deque()

    def update(self, value: float, now: float, first_readings: Sequence[float]) -> bool:
        """Take a reading, and say whether the condition is met. An invalid one changes nothing."""
        condition = self.condition
        if condition.steady is not None:
            return not math.isnan(value) and self.count(self._is_steady(value, now), now)
        holds = condition.holds(value, condition.baseline_of(first_readings) if first_readings else None)
        if not (holds or self.is_under_way):
            return False  # the usual case for an interlock, which is polled very often
        return not math.isnan(value) and self.count(holds, now)

    def count(self, holds: bool, now: float) -> bool:
        """Like `update`, for a reading that the caller has compared."""
        self.is_under_way = holds
        return self.condition.advance(self._state, holds, now)

    @property
    def is_filling(self) -> bool:
        """Whether a `steady` still lacks the readings to judge by."""
        over, window = self.condition.over, self._window
        return over is not None and (len(window) < 3 or window[-1][0] - window[0][0] < over - EPSILON)

    def _is_steady(self, value: float, now: float) -> bool:
        window, over = self._window, self.condition.over or 0.0
        if math.isinf(value):
            window.clear()
        elif not window or now - window[-1][0] >= over / _SLOPE_POINTS:
            window.append((now, value))
        while len(window) > 3 and window[-1][0] - window[1][0] >= over - EPSILON:
            window.popleft()
        if self.is_filling:
            return False
        times, values = zip(*window, strict=True)
        return abs(linear_regression(times, values).slope) <= (self.condition.steady or 0.0)

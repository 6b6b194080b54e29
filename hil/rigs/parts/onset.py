"""Crack onset: the first small rise of a board's resistance when bent, over its resistance when flat.

Taking the difference cancels drift. A CUSUM test compares each difference with the earlier ones.
"""

import math
from typing import Annotated, Literal, TypedDict

from hil.record import memory
from hil.sequence.context import RunContext
from instruments.channels import Reading, Specimen
from notation.units import show
from notation.yaml import Count, In, Section

# In standard deviations: the rise that adds nothing to the CUSUM, and the CUSUM that counts as an onset.
_ALLOWANCE, _ALARM = 2.5, 6.0
_FLAT_FORCE = 0.5


class OnsetSettings(Section):
    """How sensitive the search for the onset of a crack is."""

    learn: Count = 8
    """How many bent readings of each sign are taken as normal."""
    resolution: Annotated[float, In("%", above=0, at_most=100)] = 0.1
    """The least scatter that is assumed, as a share of the flat resistance."""


class RiseStatistics(TypedDict):
    """The normal rise of the resistance, in ohms, under forces of one sign."""

    count: int
    mean: float
    squares: float  # the sum of the squared deviations from the mean
    sum: float  # the CUSUM, in standard deviations


class OnsetState(TypedDict, total=False):
    """What the run stores of one specimen. Old records hold these fields, so they must not change."""

    flat: float  # the latest resistance at zero force
    push: RiseStatistics
    pull: RiseStatistics
    found: bool


class Onset:
    """Watches each specimen's resistance under force, and reports its crack onset once, as an event."""

    def __init__(self, settings: OnsetSettings) -> None:
        self._settings = settings

    def observe(self, run: RunContext, specimen: Specimen, force: float, reading: Reading) -> None:
        """Take a valid resistance, and the force in newtons at which it was read."""
        key = memory.onset_key(specimen.id)
        state: OnsetState = run.recall(key, {})
        if state.get("found") or not run.is_under_test(specimen):
            return
        if abs(force) < _FLAT_FORCE:
            if math.isfinite(reading.value):
                state["flat"] = reading.value
        elif "flat" in state:
            direction: Literal["push", "pull"] = "push" if force > 0 else "pull"
            side = state.setdefault(direction, RiseStatistics(count=0, mean=0.0, squares=0.0, sum=0.0))
            rise = reading.value - state["flat"] - side["mean"]
            if self._is_alarm(side, rise, abs(state["flat"])):
                state["found"] = True
                bent = "open" if math.isinf(rise) else f"up by {show(rise * 1000, 'mΩ', digits=3)}"
                message = (
                    f"{specimen.id}: crack onset at cycle {run.cycle}; at {show(force, 'N')} it is {bent}"
                )
                details = {
                    "life": run.cycle,
                    "unit": "cycles",
                    "signal": "resistance",
                    "force": force,
                    "rise": rise,
                }
                run.event("crack_onset", specimen=specimen.id, message=message, **details)
        run.remember(key, state)

    def _is_alarm(self, side: RiseStatistics, rise: float, flat: float) -> bool:
        if math.isinf(rise):
            return True
        if side["count"] >= self._settings.learn:
            scatter = math.sqrt(side["squares"] / max(side["count"] - 1, 1))
            deviation = max(scatter, self._settings.resolution / 100 * flat, 1e-9)
            side["sum"] = max(0.0, side["sum"] + rise / deviation - _ALLOWANCE)
        if not side["sum"]:  # only normal readings go into the mean and the scatter
            side["count"] += 1
            side["mean"] += rise / side["count"]
            side["squares"] += rise * rise * (1 - 1 / side["count"])
        return side["sum"] > _ALARM

"""Amends what a run remembers of its specimens: baselines, streaks and the rigs' own references."""

from collections.abc import Mapping
from typing import Any

from hil.launch.amendment.differences import differences
from hil.launch.amendment.signals import Meaning, changed_rig_keys
from hil.launch.job import Job
from hil.record import memory
from hil.record.memory import CriterionKey, CriterionState
from notation.problems import InputError, Place

# The rigs' references that cannot be taken again on a specimen that has aged, by the start of their key.
_KEPT_FOR_LIFE = {
    memory.LED_REFERENCE: ("light", "forward_voltage"),
    memory.LED_LEADS: ("led_temperature",),
    memory.joint_key(""): ("forward_voltage",),
}
_FIRST_GAIN = "first force_per_volt at "


class ReferenceAmendment:
    """Works out the new entries of a run's memory, or raises InputError. `stored` is left as it is.

    `notes` say what was done, and `caveats` what that means for the lives.
    """

    def __init__(
        self, old: Job, new: Job, stored: Mapping[str, Any], meanings: Mapping[str, Meaning], age: str
    ) -> None:
        self.entries: dict[str, Any] = {}
        self.notes: dict[str, None] = {}
        self.caveats: dict[str, str] = {}
        self._old, self._new = old.plan, new.plan
        self._meanings = meanings
        self._age = age
        parts = {keys[0] for keys in changed_rig_keys(old, new)}
        for key, value in stored.items():
            if name := memory.parse_criterion_key(key):
                self.entries[key] = self._criterion(name, value)
            elif key.startswith(_FIRST_GAIN):
                if "force_per_volt" in meanings:
                    self._learn_again(key, None, "the shaker's force per volt")
            elif key.startswith("first ") and (signal := self._signal_of(key)):
                self.entries[key] = self._first_readings(signal, value)
            elif key.startswith(memory.onset_key("")):
                if "resistance" in meanings and not value.get("found"):
                    self._learn_again(key, {}, "the resistance of a sound joint, for the crack onset,")
            elif key == memory.CYLINDER_TRIMS:
                if parts & {"cylinder", "regulator", "load_cell"}:
                    self.entries[key] = [1.0, 1.0]
                    self.notes["the corrections of `trim` belong to the old bench, and are dropped"] = None
            else:
                for start, signals in _KEPT_FOR_LIFE.items():
                    for signal in filter(meanings.__contains__, signals if key.startswith(start) else ()):
                        raise self._incomparable(signal)

    def _learn_again(self, key: str, empty: object, what: str) -> None:
        self.entries[key] = empty
        self.notes[f"{what} is learnt again on the new bench"] = None

    def _signal_of(self, key: str) -> str | None:
        names = (name for name in self._old.baseline_readings if key.startswith(memory.baseline_key(name)))
        return next(names, None)

    def _criterion(self, name: CriterionKey, stored: CriterionState) -> CriterionState:
        before, after = (plan.sequence.failure[name.number] for plan in (self._old, self._new))
        changed = {keys[0] for keys in differences(before, after)} - {"name"}
        if changed & {"signal", "tag", "specimen", "action"}:
            raise InputError(
                "this criterion has judged readings already, so it cannot now judge others; start a new run",
                after.at(),
            )
        if after.baseline > before.baseline <= len(stored["baseline"]):
            raise _longer_baseline(name.signal, len(stored["baseline"]), after.at("baseline"))
        state = stored.copy()
        state["baseline"] = self._rederived(name.signal, stored["baseline"])
        # A streak goes on under a new `consecutive` or `for`, since its readings met the same limit.
        if changed - {"consecutive", "lasting"} or name.signal in self._meanings:
            state["streak"] = 0
            state["limit"] = after.limit(after.baseline_of(state["baseline"]))
        if not any(amount and amount.relative for amount in (after.rise, after.drop)):
            state.pop("void", None)
        unit = self._new.bench.signals[name.signal].unit
        if changed:
            self.caveats[f"criterion {name.number} amended at {self._age}"] = (
                f"A failure criterion was amended at {self._age}, from {before.in_words(unit)} to "
                f"{after.in_words(unit)}; earlier readings were not judged again."
            )
        elif name.signal in self._meanings:
            self.caveats[f"{name.signal} amended at {self._age}"] = (
                f"The signal {name.signal} is measured differently since an amendment at {self._age} "
                f"({self._meanings[name.signal].cause}); earlier readings were not judged again."
            )
        return state

    def _first_readings(self, signal: str, stored: list[float]) -> list[float]:
        if self._new.baseline_readings.get(signal, 0) > len(stored) >= self._old.baseline_readings[signal]:
            raise _longer_baseline(signal, len(stored), Place("--set"))
        return self._rederived(signal, stored)

    def _rederived(self, signal: str, values: list[float]) -> list[float]:
        if signal not in self._meanings or not values:
            return list(values)
        found = [one for one in map(self._meanings[signal].rederive, values) if one is not None]
        if len(found) < len(values):
            raise self._incomparable(signal)
        self.notes[f"the baseline of {signal} is worked out again from its raw readings"] = None
        return found

    def _incomparable(self, signal: str) -> InputError:
        return InputError(
            f"new readings of {signal} could not be compared with its baseline, because "
            f"{self._meanings[signal].cause}; resume without that change, or start a new run",
            Place("--set" if "parameter" in self._meanings[signal].cause else "--bench"),
        )


def _longer_baseline(signal: str, taken: int, place: Place) -> InputError:
    return InputError(
        f"the baseline of {signal} is complete with {taken} readings, and later ones are of an aged "
        f"specimen; keep `baseline` at {taken} or less",
        place,
    )

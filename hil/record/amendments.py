"""What the amendments of a run's parameters mean for its lives.

It works from the `amended` events and the run's own copy of its sequence, which every record has.
"""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from hil.record.rows import Event
from hil.record.status import SpecimenLife
from notation.problems import InputError, Problems
from notation.units import Quantity, UnitError, names_in, parse_unit, read_value, show
from notation.yaml.document import parse_yaml

# The life table's column for a life that was spent at several stresses.
STRESS_CHANGES = "stress_changes"

# `timing` is a time inside a cycle. `other` is a count, a duration, a limit or a text for people.
Role = Literal["stress", "timing", "other"]

_NOT_APPLIED = {"name", "description", "bench", "specimens", "derived", "failure", "interlocks", "monitor"}
_NOT_APPLIED |= {"stop_when", "measure", "check", "wait_until", "log", "prompt"}
_COUNTS_AND_SETTINGS = ("count", "cycles", "tag", "within", "trim", "inspect", "check_settling")
_ENDS_OF_STEPS = ("paused", "hold", "finished", "crashed", "resumed")
# The types of the events that `changes_in` needs.
EVENT_TYPES = (*_ENDS_OF_STEPS, "amended", "prepared", "state", "specimen_failed", "specimen_suspended")


@dataclass(frozen=True)
class Change:
    """One amended parameter.

    `age` is in the life unit, and `gone` are the specimens that had left by then.
    """

    parameter: str
    age: float
    before: str
    after: str
    role: Role
    gone: frozenset[str]

    def came_after(self, specimen: SpecimenLife) -> bool:
        return self.age > 0 and (specimen["id"] in self.gone or specimen["life"] <= self.age)

    def in_words(self, unit: str) -> str:
        age = show(self.age, unit, digits=9 if unit == "cycles" else 6)
        return f"{self.parameter} was amended from {self.before} to {self.after} at {age}"


def changes_in(events: Sequence[Event], texts: Mapping[str, str], life_unit: str) -> list[Change]:
    """The changes, in order. `texts` are the files of the sequence."""
    uses, gone, changes = _uses(tuple(texts.values())), set[str](), list[Change]()
    for event, hours in zip(events, _hours(events), strict=True):
        details: Mapping[str, Any] = event
        if event["type"] in ("specimen_failed", "specimen_suspended"):
            gone.add(event["specimen"])
        if event["type"] != "amended" or "parameter" not in details:
            continue
        name, before, after = details["parameter"], str(details["before"]), str(details["after"])
        age = details.get("age", event["cycle"] if life_unit == "cycles" else hours)
        # A level that was amended again before the specimens had aged was never lived at.
        if passing := next((one for one in changes if (one.parameter, one.age) == (name, age)), None):
            changes.remove(passing)
            before = passing.before
        if not _is_same(before, after):
            role = _role(name, after, uses) if details.get("in_use", True) else "other"
            changes.append(Change(name, age, before, after, role, frozenset(gone)))
    return changes


def lived_through(changes: Sequence[Change], specimen: SpecimenLife, role: Role = "stress") -> list[Change]:
    return [one for one in changes if one.role == role and one.age > 0 and not one.came_after(specimen)]


def earlier_levels(changes: Sequence[Change], specimen: SpecimenLife) -> dict[str, str]:
    """The parameters that were amended only after this life, with the values that it had."""
    return {
        one.parameter: one.before
        for one in reversed(changes)
        if one.role != "other" and one.came_after(specimen)
    }


def as_cell(changes: Sequence[Change]) -> str:
    """The text of the column `stress_changes`."""
    listed = [
        {"parameter": one.parameter, "age": one.age, "before": one.before, "after": one.after}
        for one in changes
    ]
    return json.dumps(listed, ensure_ascii=False)


def cell_in_words(cell: str, unit: str) -> str:
    try:
        return ", and ".join(
            Change(**one, role="stress", gone=frozenset()).in_words(unit) for one in json.loads(cell)
        )
    except (ValueError, TypeError):
        return f"the stress was amended: {cell[:200]}"


def caveats_of(changes: Sequence[Change], specimens: Sequence[SpecimenLife]) -> list[str]:
    """One sentence for each change that a specimen lived through."""
    meanings = {"stress": "two stresses, and fits leave them out", "timing": "two timings of the cycle"}
    return [
        f"The parameter {change.in_words(specimens[0]['unit'])}, so the lives beyond that age were spent at "
        f"{meanings[change.role]}."
        for change in changes
        if change.role != "other" and any(lived_through([change], one, change.role) for one in specimens)
    ]


def _hours(events: Sequence[Event]) -> Iterator[float]:
    """The hours under test at each event, for an amendment that did not store its age.

    The LED-ageing rig counts only the time in its state `running_test`.
    """
    by_state = any(event.get("state") == "running_test" for event in events)
    seconds, since = 0.0, None
    for event in events:
        if since is not None:
            seconds, since = seconds + event["elapsed_s"] - since, event["elapsed_s"]
        if by_state and event["type"] == "state":
            since = event["elapsed_s"] if event["state"] == "running_test" else None
        elif event["type"] in _ENDS_OF_STEPS:
            since = None
        elif event["type"] == "prepared" and not by_state:
            since = event["elapsed_s"]
        yield round(seconds / 3600, 9)


def _quantity(text: str) -> Quantity | None:
    try:
        value = read_value(text, {})
    except UnitError:
        return None
    return value if isinstance(value, Quantity) else None


def _is_same(before: str, after: str) -> bool:
    first, second = _quantity(before), _quantity(after)
    if first is None or second is None or first.dimension != second.dimension:
        return before == after
    return math.isclose(first.to(first.unit), second.to(first.unit), rel_tol=1e-12)


# For each name: the keys that lead to each place where it is used, and the name that it is passed on as.
_Uses = dict[str, list[tuple[tuple[str, ...], str]]]


def _role(name: str, value: str, uses: _Uses) -> Role:
    quantity = _quantity(value)
    is_time = quantity is not None and quantity.dimension == parse_unit("s").dimension
    role: Role = "other"
    names = [name]
    for one in names:
        for keys, alias in uses.get(one, ()):
            if alias:
                names += [alias] * (alias not in names)
            elif "set" in keys or keys[-2:] == ("ramp", "to"):
                return "stress"
            elif {*keys} & _NOT_APPLIED or keys[-1] in _COUNTS_AND_SETTINGS or keys[-2:-1] == ("if",):
                continue
            elif is_time or keys[-1] in ("wait", "for", "timeout", "settle"):
                role = "timing" if "cycle" in keys else role
            else:
                return "stress"
    return role


@lru_cache(maxsize=16)
def _uses(texts: tuple[str, ...]) -> _Uses:
    uses: _Uses = {}

    def visit(node: Any, keys: tuple[str, ...], alias: str) -> None:
        if isinstance(node, str) and (keys or alias):
            for name in names_in(node):
                uses.setdefault(name, []).append((keys, alias))
        elif isinstance(node, list):
            for item in node:
                visit(item, keys, alias)
        elif isinstance(node, dict):
            for key, child in node.items():
                passed = str(key) if keys[-1:] in (("with",), ("parameters",)) else alias
                if keys[-1:] == ("for_each",) and key == "in":
                    passed = str(node.get("name"))
                visit(child, (*keys, str(key)), passed)

    for text in texts:
        try:
            visit(parse_yaml(text, "", Problems()), (), "")
        except InputError:
            visit(text, ("set",), "")  # with no way to tell, each name in it counts as a stress
    return uses

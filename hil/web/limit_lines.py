"""The baselines and limits that go with a plot."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import TypedDict

from hil.record.criteria import criterion_states
from hil.record.facts import About
from hil.record.memory import CriterionKey
from hil.record.reader import Run
from hil.web.lines import Line


class LimitLine(TypedDict):
    """A level on a plot. `low` and `high` differ where specimens or tags have levels of their own."""

    kind: str  # interlock, limit, note or baseline
    text: str  # if it ends in a colon, the page adds the level
    low: float
    high: float


def limit_lines(run: Run, about: About, signal: str, lines: Sequence[Line]) -> list[LimitLine]:
    levels: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for kind, text, level in _levels(run, about, signal, lines):
        if level is not None and math.isfinite(level):
            levels[kind, text].append(level)
    return [
        {"kind": kind, "text": text, "low": min(found), "high": max(found)}
        for (kind, text), found in levels.items()
    ]


def _levels(
    run: Run, about: About, signal: str, lines: Sequence[Line]
) -> Iterator[tuple[str, str, float | None]]:
    for interlock in about.get("interlocks", ()):
        if signal in interlock["signal"]:
            yield "interlock", f"{interlock['action']} if {interlock['text']}", interlock["limit"]
    # The baselines and notes of many specimens would hide the readings. Each specimen's own plot has them.
    is_range = any(line.is_range for line in lines if line.source == "measure")
    for index, criterion in enumerate(about.get("failure", ())):
        if signal not in criterion["signal"]:
            continue
        kind = "limit" if criterion["action"] == "fail" else "note"
        text = f"{criterion['action']} if {criterion['text']}"
        yield kind, text, criterion["limit"]
        if is_range and kind == "note":
            continue
        keys = (CriterionKey(index, signal, one.specimen, one.tag) for line in lines for one in line.series)
        for state in criterion_states(run, keys).values():
            if state["baseline"] and state.get("limit") is not None:
                yield kind, f"{text}:", state["limit"]
                yield "baseline", "baseline:", None if is_range else fmean(state["baseline"])

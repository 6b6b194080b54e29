"""The baselines and limits that go with a plot."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from hil.record.facts import About
from hil.record.reader import Row
from hil.web.lines import Line

_TRACKS = "SELECT value FROM memory WHERE key IN (SELECT value FROM json_each(?))"


def guides(database: sqlite3.Connection, about: About, signal: str, lines: Sequence[Line]) -> list[Row]:
    """Each runs from `low` to `high`, which differ where specimens or tags have levels of their own.

    A text that ends in a colon wants its level after it.
    """
    levels: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for kind, text, level in _levels(database, about, signal, lines):
        if level is not None and math.isfinite(level):
            levels[kind, text].append(level)
    return [
        {"kind": kind, "text": text, "low": min(found), "high": max(found)}
        for (kind, text), found in levels.items()
    ]


def _levels(
    database: sqlite3.Connection, about: About, signal: str, lines: Sequence[Line]
) -> Iterator[tuple[str, str, float | None]]:
    for interlock in about.get("interlocks", ()):
        if signal in interlock["signal"]:
            yield "interlock", f"{interlock['action']} if {interlock['text']}", interlock["limit"]
    # Many specimens' baselines and notes would hide the readings, so those wait for each one's history.
    is_range = any(line.is_range for line in lines if line.source == "measure")
    for index, criterion in enumerate(about.get("failure", ())):
        if signal not in criterion["signal"]:
            continue
        kind = "limit" if criterion["action"] == "fail" else "note"
        text = f"{criterion['action']} if {criterion['text']}"
        yield kind, text, criterion["limit"]
        if is_range and kind == "note":
            continue
        for track in _tracks(database, index, signal, lines):
            if track["baseline"] and track.get("limit") is not None:
                yield kind, f"{text}:", track["limit"]
                yield "baseline", "baseline:", None if is_range else fmean(track["baseline"])


def _tracks(database: sqlite3.Connection, index: int, signal: str, lines: Sequence[Line]) -> list[Row]:
    keys = [
        "criterion " + json.dumps([index, signal, one.specimen, one.tag], ensure_ascii=False)
        for line in lines
        for one in line.series
    ]
    return [json.loads(stored) for (stored,) in database.execute(_TRACKS, (json.dumps(keys),))]

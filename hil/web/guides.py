"""The baselines and limits that go with a plot."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from hil.record.reader import Row
from hil.web.lines import Line

_TRACKS = "SELECT value FROM memory WHERE key IN (SELECT value FROM json_each(?))"


def guides(database: sqlite3.Connection, about: Row, signal: str, lines: Sequence[Line]) -> list[Row]:
    """Each runs from `low` to `high`, which differ where specimens have levels of their own."""
    levels: defaultdict[tuple[str, str, int | None], list[float]] = defaultdict(list)
    for kind, text, line, level in _levels(database, about, signal, lines):
        if level is not None and math.isfinite(level):
            levels[kind, text, line].append(level)
    return [
        {"kind": kind, "text": text, "line": line, "low": min(found), "high": max(found)}
        for (kind, text, line), found in levels.items()
    ]


def _levels(
    database: sqlite3.Connection, about: Row, signal: str, lines: Sequence[Line]
) -> Iterator[tuple[str, str, int | None, float | None]]:
    for interlock in about.get("interlocks", ()):
        if signal in interlock["signal"]:
            yield "interlock", f"{interlock['action']} if {interlock['text']}", None, interlock["limit"]
    for index, criterion in enumerate(about.get("failure", ())):
        if signal not in criterion["signal"]:
            continue
        text = f"{criterion['action']} if {criterion['text']}"
        yield "limit", text, None, criterion["limit"]
        for number, line in enumerate(lines):
            keys = [
                "criterion " + json.dumps([index, signal, one.specimen, one.tag], ensure_ascii=False)
                for one in line.series
            ]
            for (stored,) in database.execute(_TRACKS, (json.dumps(keys, ensure_ascii=False),)).fetchall():
                track = json.loads(stored)
                if track["baseline"] and track.get("limit") is not None:
                    yield "limit", text, number, track["limit"]
                    yield "baseline", "baseline", number, fmean(track["baseline"])

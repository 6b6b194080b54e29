"""A run's tables, as rows for `notation.tables.writer` to write."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from hil.record.amendments import STRESS_CHANGES
from hil.record.facts import is_simulated
from hil.record.reader import EVENT_COLUMNS, LIFE_COLUMNS, READING_COLUMNS, Run
from hil.record.rows import Event, Row
from notation.tables.sheet import Sheet

TABLES = ("readings", "events", "life", "waveforms")
# The last column of each table of a simulated run.
SIMULATED = "simulated"
_WAVEFORM_COLUMNS = ("cycle", "signal", "slot", "time_s", "value", "unit")


def table(run: Run, name: str) -> tuple[tuple[str, ...], Iterable[Row]]:
    """The columns and the rows. Rows are read as they are needed."""
    columns, rows = _table(run, name)
    if not is_simulated(run.about()):
        return columns, rows
    return (*columns, SIMULATED), map(marked_as_simulated, rows)


def marked_as_simulated(row: Row) -> Row:
    return {**row, SIMULATED: "true"}


def says_simulated(sheet: Sheet) -> list[bool]:
    """For each row of a table, whether it was exported from a simulated run."""
    column = sheet.find(SIMULATED)
    return (
        [text.lower() in ("true", "yes", "1") for text in column.texts()] if column else [False] * len(sheet)
    )


def life_headings(*names: Iterable[str]) -> tuple[str, ...]:
    """Each name once.

    The columns that only some tables have come last, so that the others keep their places.
    """
    last = {STRESS_CHANGES: 1, SIMULATED: 2}
    return tuple(sorted(dict.fromkeys(chain(*names)), key=lambda name: last.get(name, 0)))


def _table(run: Run, name: str) -> tuple[tuple[str, ...], Iterable[Row]]:
    if name == "readings":
        return READING_COLUMNS, ({**row, "raw": _json(row["raw"])} for row in run.readings())
    if name == "events":
        return EVENT_COLUMNS, map(_event, run.events())
    if name == "life":
        rows = run.life()
        return life_headings(LIFE_COLUMNS, *rows), rows
    return _WAVEFORM_COLUMNS, _samples(run)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if value else ""


def _event(event: Event) -> Row:
    details = {key: value for key, value in event.items() if key not in EVENT_COLUMNS}
    return {"message": "", **event, "details": _json(details)}


def _samples(run: Run) -> Iterator[Row]:
    for waveform in run.waveforms():
        for index, value in enumerate(waveform["samples"]):
            yield {
                **waveform,
                "time_s": round(index * waveform["interval_s"], 9),
                "value": float(f"{value:.7g}"),
            }

"""A run's tables, as rows for `notation.tables.writer` to write."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from hil.record.reader import EVENT_COLUMNS, LIFE_COLUMNS, READING_COLUMNS, Run
from hil.record.rows import Event, Row

TABLES = ("readings", "events", "life", "waveforms")
_WAVEFORM_COLUMNS = ("cycle", "signal", "slot", "time_s", "value", "unit")


def table(run: Run, name: str) -> tuple[tuple[str, ...], Iterable[Row]]:
    """The columns and the rows. Rows are read as they are needed."""
    if name == "readings":
        return READING_COLUMNS, ({**row, "raw": _json(row["raw"])} for row in run.readings())
    if name == "events":
        return EVENT_COLUMNS, map(_event, run.events())
    if name == "life":
        rows = run.life()
        return tuple(dict.fromkeys(chain(LIFE_COLUMNS, *rows))), rows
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

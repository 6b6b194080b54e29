"""Reads a run, while it is alive or afterwards. No read holds the record open for long."""

import contextlib
import json
import os
import sqlite3
import struct
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hil.record import schema
from hil.system.locks import is_locked
from notation.problems import InputError, Place

Row = dict[str, Any]

ENDED = ("completed", "check_failed", "aborted", "stopped")
READING_COLUMNS = (
    *("time", "elapsed_s", "cycle", "signal", "specimen", "tag", "value", "unit", "source", "problem", "raw"),
)
EVENT_COLUMNS = ("seq", "time", "elapsed_s", "cycle", "type", "message", "details")
LIFE_COLUMNS = ("specimen", "time", "status", "count", "last_ok", "unit")
# A live controller writes its status several times a second.
SILENT_AFTER = 15.0
_PAGE = 10_000


def iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Run:
    """A run's folder. Every method reads the record afresh."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not os.path.isfile(self.folder / schema.RECORD):  # noqa: PTH113 - Path.is_file can raise
            raise InputError(f"this is not a run: it has no {schema.RECORD}", Place(str(folder)))
        with self._connect() as database:
            schema.check_format(database, self.folder)

    @contextlib.contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        path = (self.folder / schema.RECORD).resolve()
        # In a folder that we cannot write, SQLite reads a closed record only if told that it cannot change.
        frozen = not os.access(path.parent, os.W_OK) and not path.with_name(f"{path.name}-wal").exists()
        try:
            uri = f"{path.as_uri()}?{'immutable=1' if frozen else 'mode=ro'}"
            with contextlib.closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as database:
                database.execute("BEGIN")
                yield database
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise InputError(
                f"the record is damaged or cannot be read: {error}", Place(str(self.folder))
            ) from None

    def _fact(self, key: str, default: Any = None) -> Any:
        with self._connect() as database:
            query = "SELECT value FROM " + ("position" if key == "position" else "facts WHERE key = :key")
            row = database.execute(query, {"key": key}).fetchone()
            return json.loads(row[0]) if row else default

    def about(self) -> Row:
        """What was run, on what, and with which versions."""
        about: Row | None = self._fact("about")
        if about is None:
            raise InputError("this run never started: its record is empty", Place(str(self.folder)))
        return about

    def status(self) -> Row:
        """The result without the specimens, and with what a live display needs."""
        return self._snapshot(with_specimens=False)

    def result(self) -> Row:
        """What `hil status --json` prints."""
        return self._snapshot(with_specimens=True)

    def _snapshot(self, *, with_specimens: bool) -> Row:
        # The lock is looked at first: a controller records its ending before it lets go.
        alive = is_locked(self.folder / schema.CONTROLLER_LOCK)
        with self._connect() as database:
            facts = database.execute("SELECT key, value FROM facts WHERE key IN ('about', 'status')")
            found = {key: json.loads(value) for key, value in facts}
            position = json.loads(database.execute("SELECT value FROM position").fetchone()[0])
            counts = dict(
                database.execute("SELECT coalesce(status, 'survived'), count(*) FROM specimens GROUP BY 1")
            )
            query = 'SELECT id, position, "group", status, life, last_ok, reason, sim_truth FROM specimens'
            specimens = database.execute(f"{query} ORDER BY ordinal").fetchall() if with_specimens else []
        about, status = found.get("about") or self.about(), found.get("status", {"outcome": "running"})
        if status["outcome"] not in (*ENDED, "crashed") and not alive:
            if is_locked(self.folder / schema.CONTROLLER_LOCK):  # it was resumed just now
                return self._snapshot(with_specimens=with_specimens)
            reason = "the controller ended without a word; nothing has confirmed the safe state"
            status = {**status, "outcome": "crashed", "reason": reason, "safe": False, "prompt": None}
        cycles = position.get("cycles", 0)
        doubt = position.get("uncertain", 0) + position.get("in_flight", 0)
        snapshot = {
            "run": str(self.folder),
            **{key: about[key] for key in ("run_id", "simulated", "name", "bench")},
            "reason": "",
            "safe": False,
            **status,
            "alive": alive,
            "silent": alive
            and status["outcome"] not in ENDED
            and time.time() - status.get("heard", time.time()) > SILENT_AFTER,
            "cycles": cycles,
            "cycles_at_most": cycles + doubt,
            "elapsed_s": round(position.get("elapsed_s", 0.0), 6),
            "counts": counts,
        }
        if with_specimens:
            age = cycles if about["life_unit"] == "cycles" else round(position.get("hours", 0.0), 9)
            snapshot["specimens"] = [_specimen(row, age, about) for row in specimens]
        return snapshot

    def readings(
        self, *, signal: str | None = None, specimen: str | None = None, source: str | None = None
    ) -> Iterator[Row]:
        """In the order taken. `value` is None for an invalid reading, and `inf` for an open circuit."""
        filters = {"signal": signal, "specimen": specimen, "source": source}
        where = "".join(f" AND {name} = :{name}" for name, value in filters.items() if value is not None)
        query = (
            "SELECT readings.id, time, elapsed, cycle, signal, specimen, tag, value, unit, source, "
            "problem, raw "
            f"FROM readings CROSS JOIN series ON series.id = series WHERE readings.id > :after{where} "
            f"ORDER BY readings.id LIMIT {_PAGE}"
        )
        for _, moment, elapsed, *middle, problem, raw in self._pages(query, filters):
            values = (
                iso(moment),
                round(elapsed, 6),
                *middle,
                problem or "",
                json.loads(raw) if raw else None,
            )
            yield dict(zip(READING_COLUMNS, values, strict=True))

    def events(self, after: int = 0) -> Iterator[Row]:
        """Those after that number, each with `seq`, `time`, `elapsed_s`, `cycle`, `type` and its details."""
        query = f"SELECT * FROM events WHERE seq > :after ORDER BY seq LIMIT {_PAGE}"
        for seq, moment, elapsed, cycle, kind, details in self._pages(query, {}, after):
            common = {
                "seq": seq,
                "time": iso(moment),
                "elapsed_s": round(elapsed, 6),
                "cycle": cycle,
                "type": kind,
            }
            yield {**common, **json.loads(details), **common}

    def life(self) -> list[Row]:
        """The life table: one row for each specimen that was under test, with any stresses the rig noted."""
        with self._connect() as database:
            noted = database.execute("SELECT substr(key, 10), value FROM memory WHERE key GLOB 'stresses *'")
            stresses = {name: json.loads(value) for name, value in noted}
        return [
            {
                "specimen": one["id"],
                "time": one["life"],
                "status": one["status"],
                "count": 1,
                "last_ok": one["last_ok"]
                if one["status"] == "failed" and one["last_ok"] < one["life"]
                else None,
                "unit": one["unit"],
                **stresses.get(one["id"], {}),
            }
            for one in self.result()["specimens"]
            if one["status"] != "reference"
        ]

    def waveforms(self, *, latest: int | None = None) -> list[Row]:
        """Sampled waveforms in the order kept, or only the `latest` few."""
        with self._connect() as database:
            rows = database.execute(
                "SELECT * FROM waveforms ORDER BY id DESC LIMIT ?", (latest or -1,)
            ).fetchall()
        return [
            {
                "slot": slot,
                "signal": signal,
                "unit": unit,
                "time": iso(moment),
                "elapsed_s": elapsed,
                "cycle": cycle,
                "interval_s": interval,
                "samples": struct.unpack(f"<{len(data) // 4}f", data),
            }
            for _, slot, signal, unit, moment, elapsed, cycle, interval, data in reversed(rows)
        ]

    def _pages(self, query: str, values: Row, after: int = 0) -> Iterator[tuple[Any, ...]]:
        while True:
            with self._connect() as database:
                rows = database.execute(query, {**values, "after": after}).fetchall()
            yield from rows
            if len(rows) < _PAGE:
                return
            after = rows[-1][0]


def connect(run: Run) -> contextlib.AbstractContextManager[sqlite3.Connection]:
    """One short, read-only transaction, for the queries that `Run` does not offer to users."""
    return run._connect()


def fact(run: Run, key: str, default: Any = None) -> Any:
    return run._fact(key, default)


def _specimen(row: tuple[Any, ...], age: float, about: Row) -> Row:
    name, position, group, status, life, last_ok, reason, truth = row
    specimen = {
        "id": name,
        "status": status or "survived",
        "life": age if status is None else life,
        "last_ok": last_ok,
        "unit": about["life_unit"],
        "position": position,
        "group": group,
        "reason": reason,
    }
    return {**specimen, "sim_truth": truth} if about["simulated"] else specimen

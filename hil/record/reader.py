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
from typing import Any, cast

from hil.record import facts, memory, schema
from hil.record.facts import About, Setup, SimState, StoredPosition
from hil.record.rows import Event, StoredReading, Waveform
from hil.record.rows import Row as Row
from hil.record.status import ENDED as ENDED
from hil.record.status import LiveStatus, RunResult, RunStatus, SpecimenResult, crashed
from hil.system.locks import is_locked
from notation.problems import InputError, Place

READING_COLUMNS = tuple(StoredReading.__annotations__)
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

    def about(self) -> About:
        """What was run, on what, and with which versions."""
        about: About | None = fact(self, facts.ABOUT)
        if about is None:
            raise InputError("this run never started: its record is empty", Place(str(self.folder)))
        return about

    def status(self) -> RunStatus:
        """The result without the specimens, and with what a live display needs."""
        return self._snapshot(with_specimens=False)[0]

    def result(self) -> RunResult:
        """What `hil status --json` prints."""
        status, specimens = self._snapshot(with_specimens=True)
        return cast("RunResult", {**status, "specimens": specimens})

    def _snapshot(self, *, with_specimens: bool) -> tuple[RunStatus, list[SpecimenResult]]:
        # Check the lock first, because a controller records its ending before it releases the lock.
        alive = is_locked(self.folder / schema.CONTROLLER_LOCK)
        with self._connect() as database:
            stored_about: About | None = _fact(database, facts.ABOUT)
            live = _status(database)
            position = _position(database)
            counts = dict(
                database.execute("SELECT coalesce(status, 'survived'), count(*) FROM specimens GROUP BY 1")
            )
            query = 'SELECT id, position, "group", status, life, last_ok, reason, sim_truth FROM specimens'
            specimens = database.execute(f"{query} ORDER BY ordinal").fetchall() if with_specimens else []
        about = stored_about or self.about()
        if live["outcome"] not in (*ENDED, "crashed") and not alive:
            if is_locked(self.folder / schema.CONTROLLER_LOCK):  # it was resumed just now
                return self._snapshot(with_specimens=with_specimens)
            live = crashed(
                live, "the controller exited without recording a result; nothing has confirmed the safe state"
            )
        cycles = position.get("cycles", 0)
        status: RunStatus = {
            "run": str(self.folder),
            "run_id": about["run_id"],
            "simulated": about["simulated"],
            "name": about["name"],
            "bench": about["bench"],
            "reason": "",
            "safe": False,
            **live,
            "alive": alive,
            "silent": alive
            and live["outcome"] not in ENDED
            and time.time() - live.get("heard", time.time()) > SILENT_AFTER,
            "cycles": cycles,
            "cycles_at_most": cycles + position.get("uncertain", 0) + position.get("in_flight", 0),
            "elapsed_s": round(position.get("elapsed_s", 0.0), 6),
            "counts": counts,
        }
        if not with_specimens:
            return status, []
        age = cycles if about["life_unit"] == "cycles" else round(position.get("hours", 0.0), 9)
        return status, [_specimen(row, age, about) for row in specimens]

    def readings(
        self, *, signal: str | None = None, specimen: str | None = None, source: str | None = None
    ) -> Iterator[StoredReading]:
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
            yield cast("StoredReading", dict(zip(READING_COLUMNS, values, strict=True)))

    def events(self, after: int = 0) -> Iterator[Event]:
        """Those after that number, each with `seq`, `time`, `elapsed_s`, `cycle`, `type` and its details."""
        query = f"SELECT * FROM events WHERE seq > :after ORDER BY seq LIMIT {_PAGE}"
        return map(event_from, self._pages(query, {}, after))

    def life(self) -> list[Row]:
        """The life table: one row for each specimen that was under test, with any stresses the rig noted."""
        with self._connect() as database:
            query = "SELECT key, value FROM memory WHERE key GLOB ?"
            noted = database.execute(query, (memory.stresses_key("*"),))
            stresses = {key: json.loads(value) for key, value in noted}
        return [
            {
                "specimen": one["id"],
                "time": one["life"],
                "status": one["status"],
                "count": 1,
                "last_ok": one["last_ok"]
                if one["status"] == "failed" and (one["last_ok"] or 0) < (one["life"] or 0)
                else None,
                "unit": one["unit"],
                **stresses.get(memory.stresses_key(one["id"]), {}),
            }
            for one in self.result()["specimens"]
            if one["status"] != "reference"
        ]

    def waveforms(self, *, latest: int | None = None) -> list[Waveform]:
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


def stored_setup(run: Run) -> Setup:
    """The files and options that the run was last started or resumed with."""
    setup: Setup = fact(run, facts.SETUP)
    return setup


def stored_status(run: Run) -> LiveStatus:
    """The status as last stored. Unlike `Run.status`, it stays `running` when the controller is killed."""
    with connect(run) as database:
        return _status(database)


def stored_position(run: Run) -> StoredPosition:
    with connect(run) as database:
        return _position(database)


def stored_sim_state(run: Run) -> SimState | None:
    """The simulator's state at the last commit, or None if none was stored."""
    state: SimState | None = fact(run, facts.SIM)
    return state


def fact(run: Run, key: str, default: Any = None) -> Any:
    """Any fact by its key, without a type. Code outside `hil.record` uses the functions above."""
    with connect(run) as database:
        return _position(database) if key == "position" else _fact(database, key, default)


def event_from(row: tuple[Any, ...]) -> Event:
    """An event from a whole row of the `events` table. A detail cannot replace one of the common keys."""
    seq, moment, elapsed, cycle, kind, details = row
    event: Event = {
        "seq": seq,
        "time": iso(moment),
        "elapsed_s": round(elapsed, 6),
        "cycle": cycle,
        "type": kind,
    }
    return cast("Event", {**event, **json.loads(details), **event})


def _fact(database: sqlite3.Connection, key: str, default: Any = None) -> Any:
    row = database.execute("SELECT value FROM facts WHERE key = ?", (key,)).fetchone()
    return json.loads(row[0]) if row else default


def _status(database: sqlite3.Connection) -> LiveStatus:
    status: LiveStatus = _fact(database, facts.STATUS, {"outcome": "running", "reason": "", "safe": False})
    return status


def _position(database: sqlite3.Connection) -> StoredPosition:
    position: StoredPosition = json.loads(database.execute("SELECT value FROM position").fetchone()[0])
    return position


def _specimen(row: tuple[Any, ...], age: float, about: About) -> SpecimenResult:
    name, position, group, status, life, last_ok, reason, truth = row
    specimen: SpecimenResult = {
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

"""Reads a run, while it is alive or afterwards. No read holds the record open for long."""

import json
import os
import sqlite3
import struct
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

from hil.record import amendments, facts, memory, schema
from hil.record.database import connect, paged
from hil.record.facts import About, Setup, SimState, StoredPosition
from hil.record.rows import Event, Row, StoredReading, Waveform
from hil.record.status import (
    ENDED,
    LiveStatus,
    RunResult,
    RunStatus,
    SpecimenLife,
    SpecimenResult,
    crashed,
    interval_start,
)
from hil.system.locks import is_locked
from hil.system.open_folder import OpenFolder
from notation.problems import InputError, Place
from notation.units import show

READING_COLUMNS = tuple(StoredReading.__annotations__)
READING_FIELDS = "time, elapsed, cycle, signal, specimen, tag, value, unit, source, problem, raw"
EVENT_COLUMNS = ("seq", "time", "elapsed_s", "cycle", "type", "message", "details")
LIFE_COLUMNS = ("specimen", "time", "status", "count", "last_ok", "unit")
# A live controller writes its status several times a second.
SILENT_AFTER = 15.0
# A last reading comes a moment before the end of a test in hours. That needs no explanation.
_SAME_AGE = 0.99


def iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Run:
    """Reads the run in a folder. Every call reads the record again, so it follows a live run."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = folder if isinstance(folder, OpenFolder) else Path(folder)
        if not os.path.isfile(self.folder / schema.RECORD):  # noqa: PTH113 - Path.is_file can raise
            raise InputError(f"this is not a run: it has no {schema.RECORD}", Place(str(folder)))
        with connect(self.folder) as database:
            schema.check_format(database, self.folder)

    @property
    def folder(self) -> Path:
        return Path(self._folder)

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
        tested = [one for one in specimens if one["status"] != "reference"]
        caveats = [*stored_caveats(self), *amendments.caveats_of(parameter_changes(self), tested)]
        return cast("RunResult", {**status, "specimens": specimens, "caveats": caveats})

    def _snapshot(self, *, with_specimens: bool) -> tuple[RunStatus, list[SpecimenResult]]:
        # Check the lock first, because a controller records its ending before it releases the lock.
        alive = is_locked(self.folder / schema.CONTROLLER_LOCK)
        with connect(self.folder) as database:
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
        """The readings in the order taken. `value` is None if invalid, and `inf` for an open circuit."""
        filters = {"signal": signal, "specimen": specimen, "source": source}
        where = "".join(f" AND {name} = :{name}" for name, value in filters.items() if value is not None)
        query = f"""
            SELECT readings.id, {READING_FIELDS} FROM readings CROSS JOIN series ON series.id = series
            WHERE readings.id > :after{where} ORDER BY readings.id"""
        yield from map(reading_from, paged(self.folder, query, filters))

    def events(self, after: int = 0) -> Iterator[Event]:
        """The events after number `after`, with `seq`, `time`, `elapsed_s`, `cycle`, `type` and details."""
        query = "SELECT * FROM events WHERE seq > :after ORDER BY seq"
        yield from map(event_from, paged(self.folder, query, {}, after))

    def life(self) -> list[Row]:
        """The life table: one row for each specimen that was under test, with any stresses the rig noted."""
        with connect(self.folder) as database:
            query = "SELECT key, value FROM memory WHERE key GLOB ?"
            noted = database.execute(query, (memory.stresses_key("*"),))
            stresses = {key: json.loads(value) for key, value in noted}
        changes = parameter_changes(self)

        def amended(one: SpecimenLife) -> Row:
            lived = amendments.lived_through(changes, one)
            return {amendments.STRESS_CHANGES: amendments.as_cell(lived)} if lived else {}

        return [
            {
                "specimen": one["id"],
                "time": one["life"],
                "status": one["status"],
                "count": 1,
                "last_ok": interval_start(one),
                "unit": one["unit"],
                **stresses.get(memory.stresses_key(one["id"]), {}),
                **amended(one),
            }
            for one in self.result()["specimens"]
            if one["status"] != "reference"
        ]

    def waveforms(self, *, latest: int | None = None) -> list[Waveform]:
        """Sampled waveforms in the order kept, or only the `latest` few."""
        with connect(self.folder) as database:
            rows = database.execute(
                "SELECT * FROM waveforms ORDER BY id DESC LIMIT ?", (latest or -1,)
            ).fetchall()
        return [waveform_from(row) for row in reversed(rows)]


def parameter_changes(run: Run) -> list[amendments.Change]:
    """The amendments of the run's parameters, in order."""
    query = "SELECT * FROM events WHERE type IN (SELECT value FROM json_each(?)) ORDER BY seq"
    with connect(run.folder) as database:
        if not database.execute("SELECT 1 FROM events WHERE type = 'amended' LIMIT 1").fetchone():
            return []
        events = [event_from(row) for row in database.execute(query, (json.dumps(amendments.EVENT_TYPES),))]
    return amendments.changes_in(events, stored_setup(run)["sequence"]["texts"], run.about()["life_unit"])


def stored_caveats(run: Run) -> list[str]:
    with connect(run.folder) as database:
        row = database.execute("SELECT value FROM memory WHERE key = ?", (memory.CAVEATS,)).fetchone()
        return list(json.loads(row[0]).values()) if row else []


def stored_memory(run: Run) -> dict[str, Any]:
    with connect(run.folder) as database:
        return {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM memory")}


def stored_setup(run: Run) -> Setup:
    """The files and options that the run was last started or resumed with."""
    setup: Setup = fact(run, facts.SETUP)
    return setup


def stored_status(run: Run) -> LiveStatus:
    """The status as last stored. Unlike `Run.status`, it stays `running` when the controller is killed."""
    with connect(run.folder) as database:
        return _status(database)


def stored_position(run: Run) -> StoredPosition:
    with connect(run.folder) as database:
        return _position(database)


def stored_sim_state(run: Run) -> SimState | None:
    """The simulator's state at the last commit, or None if none was stored."""
    state: SimState | None = fact(run, facts.SIM)
    return state


def fact(run: Run, key: str, default: Any = None) -> Any:
    """Any fact by its key, without a type. Code outside `hil.record` uses the functions above."""
    with connect(run.folder) as database:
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


def reading_from(row: tuple[Any, ...]) -> StoredReading:
    """A reading from a row with its id and the `READING_FIELDS`."""
    _, moment, elapsed, cycle, signal, specimen, tag, value, unit, source, problem, raw = row
    return {
        "time": iso(moment),
        "elapsed_s": round(elapsed, 6),
        "cycle": cycle,
        "signal": signal,
        "specimen": specimen,
        "tag": tag,
        "value": value,
        "unit": unit,
        "source": source,
        "problem": problem or "",
        "raw": json.loads(raw) if raw else None,
    }


def waveform_from(row: tuple[Any, ...]) -> Waveform:
    """A waveform from a whole row of the `waveforms` table."""
    _, slot, signal, unit, moment, elapsed, cycle, interval, data = row
    return {
        "slot": slot,
        "signal": signal,
        "unit": unit,
        "time": iso(moment),
        "elapsed_s": elapsed,
        "cycle": cycle,
        "interval_s": interval,
        "samples": struct.unpack(f"<{len(data) // 4}f", data),
    }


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
    if status is None:
        # Here `life` is the age at the last judged reading. It is missing if there is no criterion.
        life, unit = age if life is None else min(life, age), about["life_unit"]
        if life < (age if unit == "cycles" else age * _SAME_AGE):
            reason = f"the test ran to {show(age, unit, digits=9 if unit == 'cycles' else 6)}, but "
            reason += f"no {'later ' if life else ''}reading showed it to be sound"
    specimen = {
        "id": name,
        "status": status or "survived",
        "life": life,
        "last_ok": last_ok,
        "unit": about["life_unit"],
        "position": position,
        "group": group,
        "reason": reason,
    }
    return cast("SpecimenResult", {**specimen, "sim_truth": truth} if about["simulated"] else specimen)

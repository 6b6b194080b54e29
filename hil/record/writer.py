"""Writes the record. Whatever was added since the last commit is stored with the position, or not at all."""

import contextlib
import json
import os
import sqlite3
import struct
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_json

from hil.record import database, facts, schema
from hil.record.facts import About, Setup, SimState, StoredPosition
from hil.record.status import LiveStatus
from hil.system.disk import sync_file, sync_folder
from hil.system.open_folder import Folder

_SYNC_INTERVAL = 0.5
_BATCH = 20_000
# This file is deleted when the disk fills, so that the ending can still be recorded.
_RESERVE, _RESERVE_BYTES = "reserve", 512 * 1024

_INSERT_READING = "INSERT INTO readings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
_SET_JUDGED_AGE = "UPDATE specimens SET life = ? WHERE ordinal = ? AND status IS NULL"


class RecordError(Exception):
    """The record cannot be written. What was not stored stays in memory for the next try."""


class StoredSpecimen(NamedTuple):
    """A specimen's row in the record. `status` is None while it is under test."""

    id: str
    status: str | None
    life: float | None
    last_ok: float | None
    reason: str


def dumps(value: Any) -> str:
    return to_json(value, fallback=_plain).decode()


def _plain(value: Any) -> Any:
    return value.tolist()  # numpy's arrays and scalars


class RecordWriter:
    """Collects what a run adds to its record, and stores it in one transaction at each commit.

    With `batch`, most commits wait for the next `flush`. Simulated runs use this, since they can be repeated.
    `before_flush` can add what must be stored with every transaction.
    """

    def __init__(
        self, folder: Folder, *, batch: bool = False, before_flush: Callable[[], None] | None = None
    ) -> None:
        self._folder = folder
        self._opened_in = os.path.realpath(folder)
        self.batch = batch
        self._before_flush = before_flush
        self._position: StoredPosition | None = None
        self._readings: list[tuple[Any, ...]] = []
        self._statements: list[tuple[str, tuple[Any, ...]]] = []
        self._memory: dict[str, Any] = {}
        self._judged_ages: dict[int, float] = {}
        self._facts: dict[str, Any] = {}
        self._closing = threading.Event()
        self._unsynced = False
        self._sync_error: OSError | None = None
        try:
            self._db = sqlite3.connect(self.folder / schema.RECORD, isolation_level=None, timeout=2.0)
            self._cursor = self._db.cursor()
            self._open()
        except (sqlite3.Error, OSError) as error:
            if hasattr(self, "_db"):
                self._db.close()
            raise RecordError(f"cannot write the record in {folder}: {error}") from None
        self._syncer = threading.Thread(target=self._sync_often, name="record sync", daemon=True)
        self._syncer.start()

    @property
    def folder(self) -> Path:
        return Path(self._folder)

    def _open(self) -> None:
        db = self._db
        is_new = not db.execute("SELECT count(*) FROM sqlite_schema").fetchone()[0]
        if is_new:
            db.execute("PRAGMA page_size = 1024")  # a commit writes whole pages
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = NORMAL")
        db.execute("PRAGMA wal_autocheckpoint = 8000")
        db.execute("PRAGMA journal_size_limit = 16000000")
        if is_new:
            db.executescript(
                f"BEGIN; {schema.TABLES} PRAGMA application_id = {schema.APPLICATION_ID};"
                f"PRAGMA user_version = {schema.FORMAT}; COMMIT;"
            )
            sync_folder(self.folder)
        rows = db.execute("SELECT id, signal, specimen, tag, source, unit FROM series")
        self._series: dict[tuple[str, ...], int] = {tuple(row[1:]): row[0] for row in rows}
        self._count: int = db.execute("SELECT coalesce(max(id), 0) FROM readings").fetchone()[0]

    def reserve_space(self) -> None:
        with contextlib.suppress(OSError):  # a disk that is this full fails at the next commit
            (self.folder / _RESERVE).write_bytes(b"\xff" * _RESERVE_BYTES)

    def stored_position(self) -> StoredPosition:
        position: StoredPosition = json.loads(self._db.execute("SELECT value FROM position").fetchone()[0])
        return position

    def stored_status(self) -> LiveStatus | None:
        row = self._db.execute("SELECT value FROM facts WHERE key = ?", (facts.STATUS,)).fetchone()
        return json.loads(row[0]) if row else None

    def stored_memory(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self._db.execute("SELECT key, value FROM memory")}

    def stored_specimens(self) -> list[StoredSpecimen]:
        rows = self._db.execute("SELECT id, status, life, last_ok, reason FROM specimens ORDER BY ordinal")
        return [StoredSpecimen(*row) for row in rows]

    @property
    def has_pending(self) -> bool:
        return bool(self._readings or self._statements or self._memory)

    def add_reading(
        self,
        series: tuple[str, str, str, str, str],
        time: float,
        elapsed: float,
        cycle: int,
        reading: tuple[float, str, dict[str, float] | None],
    ) -> None:
        """`series` is (signal, specimen, tag, source, unit). SQLite stores NaN as NULL."""
        number = self._series.get(series)
        if number is None:
            number = self._series[series] = len(self._series) + 1
            self._statements.append(("INSERT INTO series VALUES (?, ?, ?, ?, ?, ?)", (number, *series)))
        value, problem, raw = reading
        self._readings.append((number, time, elapsed, cycle, value, problem or None, raw and dumps(raw)))

    def add_event(self, time: float, elapsed: float, cycle: int, kind: str, details: dict[str, Any]) -> None:
        text = to_json(details, fallback=_plain, inf_nan_mode="strings").decode()
        self._statements.append(
            ("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?)", (time, elapsed, cycle, kind, text))
        )

    def add_waveform(
        self,
        slot: str,
        signal: str,
        unit: str,
        when: tuple[float, float, int],
        interval: float,
        samples: Sequence[float],
    ) -> None:
        packed = struct.pack(f"<{len(samples)}f", *samples)
        statement = "INSERT OR REPLACE INTO waveforms VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)"
        self._statements.append((statement, (slot, signal, unit, *when, interval, packed)))

    def add_specimen(self, ordinal: int, name: str, position: str, group: str, status: str | None) -> None:
        statement = 'INSERT INTO specimens (ordinal, id, position, "group", status) VALUES (?, ?, ?, ?, ?)'
        self._statements.append((statement, (ordinal, name, position, group, status)))

    def end_specimen(
        self, ordinal: int, status: str, life: float, last_ok: float | None, reason: str
    ) -> None:
        statement = "UPDATE specimens SET status = ?, life = ?, last_ok = ?, reason = ? WHERE ordinal = ?"
        self._statements.append((statement, (status, life, last_ok, reason, ordinal)))

    def set_judged_age(self, ordinal: int, age: float) -> None:
        """Store the age up to which a specimen that is still under test is known to be sound."""
        self._judged_ages[ordinal] = age

    def set_truth(self, ordinal: int, age: float) -> None:
        self._statements.append(("UPDATE specimens SET sim_truth = ? WHERE ordinal = ?", (age, ordinal)))

    def remember(self, key: str, value: Any) -> None:
        self._memory[key] = value

    def set_position(self, position: StoredPosition) -> None:
        self._position = position

    def set_about(self, about: About) -> None:
        self.set_fact(facts.ABOUT, about)

    def set_setup(self, setup: Setup) -> None:
        self.set_fact(facts.SETUP, setup)

    def set_status(self, status: LiveStatus) -> None:
        self.set_fact(facts.STATUS, status)

    def set_sim_state(self, state: SimState) -> None:
        self.set_fact(facts.SIM, state)

    def set_fact(self, key: str, value: object) -> None:
        """Any fact by its key, without a type. Code outside `hil.record` uses the methods above."""
        self._facts[key] = value

    def commit(self) -> None:
        if not self.batch or len(self._readings) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        if self._before_flush:
            self._before_flush()
        cursor = self._cursor
        try:
            if self._sync_error:
                error, self._sync_error = self._sync_error, None
                raise error
            cursor.execute("BEGIN")
            for statement, values in self._statements:
                cursor.execute(statement, values)
            count = self._count + len(self._readings)
            if self._readings:
                cursor.executemany(_INSERT_READING, self._readings)
                for block in range(self._count // schema.BLOCK, count // schema.BLOCK):
                    cursor.execute(schema.SUMMARISE, {"block": block})
                    cursor.execute(schema.OVERVIEW, {"block": block})
            for table, pending in (("memory", self._memory), ("facts", self._facts)):
                if pending:
                    rows = [(key, dumps(value)) for key, value in pending.items()]
                    cursor.executemany(f"INSERT OR REPLACE INTO {table} VALUES (?, ?)", rows)
            if self._judged_ages:
                cursor.executemany(_SET_JUDGED_AGE, [(age, at) for at, age in self._judged_ages.items()])
            if self._position is not None:
                cursor.execute("UPDATE position SET value = ?", (dumps(self._position),))
            cursor.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            raise RecordError(f"cannot write the record ({error}); free some disk space") from None
        finally:
            if self._db.in_transaction:
                with contextlib.suppress(sqlite3.Error):
                    self._db.rollback()
        self._count = count
        self._unsynced = True
        self._readings.clear()
        self._statements.clear()
        self._memory.clear()
        self._facts.clear()
        self._judged_ages.clear()
        self._position = None

    def sync(self) -> None:
        """Commit, and return only once that would survive a power cut."""
        self.commit()
        if not self.batch:
            try:
                sync_record(self.folder)
            except OSError as error:
                raise RecordError(f"cannot write the record ({error})") from None

    def flush_at_any_cost(self) -> bool:
        """Store the run's ending, and return whether that worked. On a full disk, free some space first."""
        for _ in range(2):
            with contextlib.suppress(RecordError):
                self.flush()
                return True
            with contextlib.suppress(OSError, sqlite3.Error):
                (self.folder / _RESERVE).unlink(missing_ok=True)
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return False

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """In this block, queries use the writer's connection, which can still read a deleted record."""
        try:
            with database.using(self._db):
                yield
        except sqlite3.Error as error:
            raise RecordError(f"cannot read the record ({error})") from None

    def copy_to(self, folder: Path) -> None:
        """Copy all that is stored into a new record in `folder`. This works after a deletion too."""
        with self.reading(), contextlib.closing(sqlite3.connect(folder / schema.RECORD)) as copy:
            self._db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
        sync_folder(folder)

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        with contextlib.suppress(OSError, sqlite3.Error):
            (self.folder / _RESERVE).unlink(missing_ok=True)
            sync_record(self.folder)
            if os.path.realpath(self._folder) != self._opened_in:
                # SQLite would delete its log by the old path, which may belong to another run by now.
                self._db.close()
                self._db = self._connect_again()
            # Leave a single file, which can be copied and read anywhere. This fails if a reader is active.
            self._db.execute("PRAGMA busy_timeout = 0")
            self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()

    def _sync_often(self) -> None:
        while not self._closing.wait(_SYNC_INTERVAL):
            if self._unsynced:
                self._unsynced = False
                try:
                    sync_record(self.folder)
                except OSError as error:
                    self._sync_error = error
                # Checkpoint in this thread, so that the steps do not wait for the disk.
                with (
                    contextlib.suppress(OSError, sqlite3.Error),
                    contextlib.closing(self._connect_again()) as db,
                ):
                    db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def _connect_again(self) -> sqlite3.Connection:
        path = (self.folder / schema.RECORD).resolve().as_uri()
        return sqlite3.connect(f"{path}?mode=rw", uri=True, isolation_level=None, timeout=0)


def sync_record(folder: Path) -> None:
    """Put every commit so far on the disk. Any process may call it."""
    with contextlib.suppress(FileNotFoundError):
        sync_file(folder / f"{schema.RECORD}-wal")

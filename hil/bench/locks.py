"""Stops two hil processes on this PC from using the same instrument."""

import contextlib
import hashlib
import json
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hil.bench.bench import Bench
from hil.record import schema
from hil.system import shared_files
from hil.system.process_identity import Process, find_process, this_process
from hil.system.shared_locks import FileLock, SharedLock, file_locks
from instruments.links.resources import same_instrument_key
from notation.problems import InputError

_POLL = 0.02


@dataclass(frozen=True)
class Holder:
    """What is known of the process that holds a lock. Only `process` may be signalled.

    It is set if the process is proven to hold the lock, and this user has the right to end it.
    """

    pid: int | None = None
    user: int | None = None
    run: Path | None = None  # None for a guardian, `hil read` and `hil safe`, which soon let go
    process: Process | None = None

    def seems_to_be(self, process: Process) -> bool:
        return self.process == process if self.process else self.pid == process.pid

    def in_use(self, instrument: str) -> str:
        """Say that the instrument is in use, by whom, and what to do."""
        who = f"the run in {self.run}" if self.run else "another hil command"
        if self.process:
            advice = "wait for it, or end it with `hil stop` or `hil safe`"
        else:
            if self.user is not None and self.user != shared_files.this_user():
                who += f" of user {shared_files.user_name(self.user)}"
            advice = "wait for it, or run `hil safe` as the user who started it, or as root (with sudo)"
        return f"{instrument} is in use by {who}; {advice}"


class InstrumentLocks:
    """One lock for each instrument of a bench, named after the instrument's address.

    A note beside each lock file names its holder. A note can be missing, stale or forged, so it proves
    nothing alone.
    """

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._locks = {
            name: SharedLock(_path(driver.settings.resource)) for name, driver in bench.drivers.items()
        }
        self._held: list[SharedLock] = []
        self._errors: dict[str, str] = {}
        self._note = ""

    def acquire(self, run: Path | None, timeout: float = 0.5) -> None:
        """Take all the locks, or take none and raise InputError. `run` is the folder of the holder."""
        in_use = self.acquire_free(run, timeout)
        if in_use or self._errors:
            self.release()
        for name, holder in in_use.items():
            raise InputError(holder.in_use(name), self._bench.drivers[name].settings.at("resource"))
        for error in self._errors.values():
            raise InputError(error)

    def acquire_free(self, run: Path | None, timeout: float) -> dict[str, Holder]:
        """Take every lock that is free within `timeout` seconds, and return the holders of the others."""
        deadline, wanted = time.monotonic() + timeout, dict(self._locks)
        self._note, self._errors = _note_text(run), {}
        while True:
            listed = file_locks()
            for name, lock in list(wanted.items()):
                try:
                    if not lock.acquire(listed):
                        continue
                    self._held.append(lock)
                    _write_note(lock, self._note)
                except OSError as error:
                    self._errors[name] = (
                        f"cannot lock {name} with {lock.path}: {error.strerror}; "
                        "have its owner or an administrator delete that file"
                    )
                del wanted[name]
            if not wanted or time.monotonic() >= deadline:
                return {name: _holder(lock, listed) for name, lock in wanted.items()}
            time.sleep(_POLL)

    def restore(self, run: Path) -> list[str]:
        """Put back the files that were deleted, and note the run's present folder.

        Return the instruments whose new lock file another process has taken, as an older release can.
        """
        before, self._note = self._note, _note_text(run)
        for lock in self._held:
            if before != self._note or not os.path.lexists(_note_path(lock, shared_files.this_user())):
                _write_note(lock, self._note)
        return [name for name, lock in self._locks.items() if lock in self._held and not lock.restore()]

    def release(self) -> None:
        while self._held:
            lock = self._held.pop()
            with contextlib.suppress(OSError):
                _note_path(lock, shared_files.this_user()).unlink()
            lock.release()

    def holders(self) -> dict[str, Holder]:
        """The holder of each instrument that is in use now."""
        listed = file_locks()
        return {name: _holder(lock, listed) for name, lock in self._locks.items() if lock.is_taken(listed)}

    def are_held_by(self, process: Process) -> bool:
        return any(lock.is_held_by(process) for lock in self._locks.values())


def _path(resource: str) -> Path:
    digest = hashlib.sha256(same_instrument_key(resource).encode()).hexdigest()[:24]
    return shared_files.shared_folder() / f"hil-instrument-{digest}.lock"


def _holder(lock: SharedLock, listed: list[FileLock]) -> Holder:
    """Ask the kernel first. Where it lists nobody, believe a note whose process has the lock open."""
    if lockers := lock.lockers(listed):
        return _described(lockers[0], lock)
    for user in _users_with_notes(lock):
        note = _read_note(lock, user)
        process = find_process(note["pid"]) if note else None
        if process and (process.started, process.user()) == (note.get("started"), user):
            return _described(process, lock)
    return Holder(pid=_read_note(lock, shared_files.this_user()).get("pid"))


def _described(process: Process, lock: SharedLock) -> Holder:
    user = process.user()
    note = _read_note(lock, user)
    is_its_note = note.get("pid") == process.pid and note.get("started", process.started) == process.started
    run = Path(note["run"]) if is_its_note and isinstance(note.get("run"), str) else None
    if not lock.is_held_by(process):
        return Holder(process.pid, user, run)
    # The folder may have been renamed or deleted since the note was written. An open file shows where it is.
    files = [Path(file.removesuffix(" (deleted)")) for file in process.open_files()]
    folders = [file.parent for file in files if file.name == schema.CONTROLLER_LOCK]
    if len(folders) == 1 and (run or not is_its_note) and (not run or run.resolve() != folders[0]):
        run = folders[0]
    return Holder(process.pid, user, run, process)


def _note_text(run: Path | None) -> str:
    process = this_process()
    return json.dumps({"run": run and str(run.absolute()), "pid": process.pid, "started": process.started})


def _note_path(lock: SharedLock, user: int | None) -> Path:
    return lock.path.with_suffix(".json" if user is None else f".{user}.json")


def _users_with_notes(lock: SharedLock) -> list[int | None]:
    if shared_files.this_user() is None:
        return [None]
    users = (note.name.split(".")[1] for note in lock.path.parent.glob(f"{lock.path.stem}.*.json"))
    return [int(user) for user in users if user.isdecimal()]


def _write_note(lock: SharedLock, text: str) -> None:
    with contextlib.suppress(OSError):
        path = _note_path(lock, shared_files.this_user())
        path.unlink(missing_ok=True)
        shared_files.write_for_all(path, text)


def _read_note(lock: SharedLock, user: int | None) -> dict[str, Any]:
    """The user's note, which has at least a `pid`. It is empty if there is no such note."""
    with contextlib.suppress(OSError, ValueError):
        note = json.loads(shared_files.read_from_user(_note_path(lock, user), user))
        if isinstance(note, dict) and isinstance(note.get("pid"), int):
            return note
    return {}

"""Stops two of our processes on this PC from using one instrument."""

import contextlib
import hashlib
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from hil.bench.loader import Bench
from hil.system.locks import Lock, is_locked
from instruments.links.resources import same_instrument_key
from notation.problems import InputError


class InstrumentLocks:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._locks = {name: Lock(_path(driver.settings.resource)) for name, driver in bench.drivers.items()}

    def acquire(self, run: Path | None, timeout: float = 0.5) -> None:
        """Take them all, or none. `run` is the folder that others are pointed to."""
        for name, lock in self._locks.items():
            try:
                taken = lock.acquire(timeout)
            except OSError as error:
                self.release()
                raise InputError(f"cannot lock {name} with {lock.path}: {error.strerror}") from None
            if not taken:
                self.release()
                holder = _holder(lock.path)
                who = f"the run in {holder['run']}" if holder.get("run") else "another hil command"
                raise InputError(
                    f"{name} is in use by {who}; wait for it, or end it with `hil stop` or `hil safe`",
                    self._bench.drivers[name].settings.at("resource"),
                )
            with contextlib.suppress(OSError):
                _write_holder(lock.path, {"run": run and str(run.absolute()), "pid": os.getpid()})

    def release(self) -> None:
        for lock in self._locks.values():
            lock.release()

    def holders(self) -> list[dict[str, Any]]:
        """The `run` and `pid` of whoever has one of them now."""
        found = (_holder(lock.path) for lock in self._locks.values() if is_locked(lock.path))
        return list({holder.get("pid"): holder for holder in found}.values())


def _path(resource: str) -> Path:
    # Not the user's own temporary folder: the lock must be the same for every user and terminal.
    shared = os.environ.get("PROGRAMDATA", tempfile.gettempdir()) if sys.platform == "win32" else "/tmp"
    digest = hashlib.sha256(same_instrument_key(resource).encode()).hexdigest()[:24]
    return Path(shared) / f"hil-instrument-{digest}.lock"


def _write_holder(path: Path, holder: dict[str, Any]) -> None:
    note = _note(path)
    note.unlink(missing_ok=True)
    with note.open("x", encoding="utf-8") as stream:
        json.dump(holder, stream)


def _holder(path: Path) -> dict[str, Any]:
    try:
        with _note(path).open(encoding="utf-8") as stream:
            # Anyone can leave a file in a shared folder, and `hil safe` acts on what this one says.
            if sys.platform != "win32" and os.fstat(stream.fileno()).st_uid != os.geteuid():
                return {}
            return dict(json.load(stream))
    except (OSError, ValueError, TypeError):
        return {}


def _note(path: Path) -> Path:
    return path.with_suffix(".json" if sys.platform == "win32" else f".{os.geteuid()}.json")

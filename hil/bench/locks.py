"""Stops two hil processes on this PC from using the same instrument."""

import contextlib
import hashlib
import json
import os
from pathlib import Path
from typing import TypedDict, cast

from hil.bench.bench import Bench
from hil.system.locks import Lock, is_locked
from hil.system.shared_files import is_own_file, shared_folder, user_suffix
from instruments.links.resources import same_instrument_key
from notation.problems import InputError


class Holder(TypedDict, total=False):
    """The process that holds a lock, and its run's folder. Both keys are missing if it is not known."""

    run: str | None
    pid: int


class InstrumentLocks:
    """One lock file for each instrument of a bench, named after the instrument's address.

    A note beside each lock names its holder, for error messages and for `hil safe`.
    """

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._locks = {name: Lock(_path(driver.settings.resource)) for name, driver in bench.drivers.items()}

    def acquire(self, run: Path | None, timeout: float = 0.5) -> None:
        """Take all the locks, or take none and raise InputError. `run` is the folder of the holder."""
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
                _write_holder(lock.path, {"run": str(run.absolute()) if run else None, "pid": os.getpid()})

    def release(self) -> None:
        for lock in self._locks.values():
            lock.release()

    def holders(self) -> list[Holder]:
        """The processes that hold any of these locks now."""
        found = (_holder(lock.path) for lock in self._locks.values() if is_locked(lock.path))
        return list({holder.get("pid"): holder for holder in found}.values())


def _path(resource: str) -> Path:
    digest = hashlib.sha256(same_instrument_key(resource).encode()).hexdigest()[:24]
    return shared_folder() / f"hil-instrument-{digest}.lock"


def _write_holder(path: Path, holder: Holder) -> None:
    note = _note(path)
    note.unlink(missing_ok=True)
    with note.open("x", encoding="utf-8") as stream:
        json.dump(holder, stream)


def _holder(path: Path) -> Holder:
    try:
        with _note(path).open(encoding="utf-8") as stream:
            # Trust only this user's note: anyone can write here, and `hil safe` signals the pid in it.
            if not is_own_file(stream.fileno()):
                return {}
            return cast(Holder, dict(json.load(stream)))
    except (OSError, ValueError, TypeError):
        return {}


def _note(path: Path) -> Path:
    return path.with_suffix(f"{user_suffix()}.json")

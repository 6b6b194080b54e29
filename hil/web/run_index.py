"""The runs under a folder, and a card for each."""

import math
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hil.publish.payloads import status_message
from hil.record import schema
from hil.record.alarms import last_alarm
from hil.record.last_entries import last_ids
from hil.record.reader import Run
from hil.record.status import ENDED
from hil.system.locks import is_locked
from hil.web.cards import Card, cause_of, error_card, status_card
from notation.problems import InputError

_DEPTH = 4
_RESCAN = 1.5
_FILES = (schema.RECORD, f"{schema.RECORD}-wal", schema.REPORT)


@dataclass(frozen=True)
class _Cached:
    stamp: object
    card: Card


class RunIndex:
    """Finds the runs under a folder, and makes their cards.

    A run's key is its path below the root. Keys are only looked up, so a request cannot reach other files.
    """

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._folders: dict[str, Path] = {}
        self._scan_due = -math.inf
        self._cached: dict[str, _Cached] = {}

    def folder(self, key: str) -> Path | None:
        if key not in self._folders:
            self._scan()
        return self._folders.get(key)

    def open(self, folder: Path) -> Run:
        self.require_inside(folder / schema.RECORD)
        return Run(folder)

    def require_inside(self, path: Path) -> None:
        if not Path(os.path.realpath(path)).is_relative_to(self.root):
            raise InputError(f"{path.name} is a link that leads out of the folder being served")

    def cards(self) -> dict[str, Card]:
        if time.monotonic() > self._scan_due:
            self._scan()
        self._cached = {key: self._refresh(key, folder) for key, folder in self._folders.items()}
        return {key: cached.card for key, cached in self._cached.items()}

    def _scan(self) -> None:
        began = time.monotonic()
        self._folders = {
            _text(folder.relative_to(self.root).as_posix()): folder for folder in _runs(self.root, _DEPTH)
        }
        # A large tree, or one on a network drive, is searched less often.
        self._scan_due = began + max(_RESCAN, 10 * (time.monotonic() - began))

    def _refresh(self, key: str, folder: Path) -> _Cached:
        before, stamp = self._cached.get(key), _stamp(folder)
        if before and before.stamp == stamp and before.card["state"] in ENDED:
            return before
        try:
            return _Cached(stamp, self._card(key, folder, before.card if before else {}))
        except Exception as error:  # an error in one folder must not affect the other cards
            card = error_card(key, _text(folder.name), cause_of(error))
            lock = folder / schema.CONTROLLER_LOCK
            if is_locked(lock) and (not before or before.card["state"] == "starting") and _is_new(lock):
                card.update(state="starting", reason="")
            return _Cached(stamp, card)

    def _card(self, key: str, folder: Path, before: Card) -> Card:
        run = self.open(folder)
        status = run.status()
        marks = last_ids(run)
        searched, alarm = 0, None
        if before.get("run_id") == status["run_id"]:
            searched, alarm = before["marks"]["events"], before["last_alarm"]
        alarm = last_alarm(run, after=searched, upto=marks.events) or alarm
        return {
            **status_card(key, {**status, **status_message(status, alarm)}),
            "report": os.path.isfile(folder / schema.REPORT),  # noqa: PTH113 - Path.is_file can raise
            # A page loads a table again when its last id has changed.
            "marks": marks._asdict(),
        }


def _runs(folder: Path, depth: int) -> Iterator[Path]:
    try:
        with os.scandir(folder) as listing:
            entries = {entry.name: entry.is_dir(follow_symlinks=False) for entry in listing}
    except OSError:
        return
    if schema.RECORD in entries or schema.CONTROLLER_LOCK in entries:
        yield folder
    elif depth:
        for name in sorted(entries):
            if entries[name] and not name.startswith("."):
                yield from _runs(folder / name, depth - 1)


def _stamp(folder: Path) -> list[tuple[int, int, int] | None]:
    found = (_stat(folder / name) for name in _FILES)
    return [stat and (stat.st_ino, stat.st_size, stat.st_mtime_ns) for stat in found]


def _is_new(path: Path) -> bool:
    stat = _stat(path)
    return stat is not None and time.time() - stat.st_mtime < 30


def _stat(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _text(name: str) -> str:
    """A file's name as valid Unicode, which the name on the disk need not be."""
    return os.fsencode(name).decode(errors="backslashreplace")

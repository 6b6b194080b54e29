"""Tracks which events each receiver has had. This is kept outside the record, which has only one writer."""

import contextlib
import hashlib
import itertools
import json
from pathlib import Path

from hil.record.events import last_seq
from hil.record.reader import Run
from hil.record.rows import Event
from hil.record.writer import sync_record
from notation.files import write_atomically

FOLDER = "outbox"
_FORMAT = 1


class Cursor:
    """The number of the last event that one receiver has confirmed, kept in a file.

    If the file is lost or cannot be saved, events are sent again. None is skipped.
    """

    def __init__(self, run: Run, kind: str, receiver: str) -> None:
        digest = hashlib.sha256(receiver.encode(errors="replace")).hexdigest()[:16]
        self._name = f"{kind}-{digest}.json"
        self.seq = 0
        self._run = run
        self._saved: int | None = None

    @property
    def path(self) -> Path:
        return self._run.folder / FOLDER / self._name

    def load(self) -> bool:
        """Read the stored number, and return whether there was one for this receiver."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self.path.read_bytes())
            if stored["format"] == _FORMAT and 0 <= stored["seq"] <= last_seq(self._run):
                self.seq = self._saved = int(stored["seq"])
        return self._saved is not None

    def save(self) -> None:
        if self.seq == self._saved:
            return
        with contextlib.suppress(OSError):
            self.path.parent.mkdir(exist_ok=True)
            with write_atomically(self.path) as draft:
                draft.write_text(json.dumps({"format": _FORMAT, "seq": self.seq}), encoding="utf-8")
            self._saved = self.seq


def synced_events(run: Run, after: int, limit: int | None = None) -> list[Event]:
    """Read events and sync them to the disk, so that a power cut cannot give a sent number to another."""
    events = list(itertools.islice(run.events(after), limit))
    if events:
        with contextlib.suppress(OSError):  # a failing disk ends the run, and that event must still be sent
            sync_record(run.folder)
    return events

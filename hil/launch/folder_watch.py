"""Notices that a live run's folder is renamed or deleted, and rescues the record of a deleted one."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from hil.launch.folder import unused_folder
from hil.record import schema
from hil.record.writer import RecordError, RecordWriter
from hil.system.open_folder import OpenFolder


class FolderWatch:
    """Compares the folder with what it was when the record was opened. `notify` records an event."""

    def __init__(self, folder: OpenFolder, notify: Callable[..., None]) -> None:
        self._folder = folder
        self._notify = notify
        self._path = Path(folder)
        self._parent = self._path.absolute().parent
        numbers = {name: folder.file_number(name) for name in (schema.RECORD, f"{schema.RECORD}-wal")}
        self._files = {name: number for name, number in numbers.items() if number is not None}

    def loss(self) -> str:
        """What was lost, or nothing if the record is still there. A new name is put on the record."""
        if any(self._folder.file_number(name) != number for name, number in self._files.items()):
            return f"the record in {self._path} was deleted, or moved to another disk, during the run"
        if (path := Path(self._folder)) != self._path and path.is_dir():
            message = f"the run's folder is now {path}"
            self._notify("moved", before=str(self._path), after=str(path), message=message)
            self._path, self._parent = path, path.absolute().parent
        return ""

    def rescue(self, record: RecordWriter, explain: Callable[[str], None]) -> None:
        """Copy the record, which is still open, to a new folder, and follow that folder from now on.

        `explain` is given the words that say where the record is. It is called before the copy is made,
        so that it can store them.
        """
        for target in self._new_folders():
            explain(
                f"the record is rescued in {target}, where `hil resume` can go on with it, "
                "but the folder's other files are not"
            )
            try:
                record.copy_to(target)
                self._folder.change_to(target)
            except (OSError, RecordError):
                shutil.rmtree(target, ignore_errors=True)
            else:
                return
        explain("it could not be rescued, so its readings and events are lost, and only this result is left")

    def _new_folders(self) -> Iterator[Path]:
        """Never the old name, and no parent is made again: they may still be in the course of deletion."""
        name = f"{self._path.absolute().name}-rescued"
        for parent in (self._parent, Path(), Path(tempfile.gettempdir())):
            with contextlib.suppress(OSError):
                target = unused_folder(parent.absolute(), name)
                target.mkdir()
                yield target

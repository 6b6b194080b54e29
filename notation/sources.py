"""A file and those that it names, remembered as they were read so that a run can keep its own copies."""

import os
import posixpath
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notation.files import read_text
from notation.problems import InputError, Place


class FileSet:
    """Texts by their path from the first file's folder. A restored set never looks at the disk."""

    def __init__(self, root: str, folder: Path | None, texts: dict[str, str], label: str = "") -> None:
        self.folder = folder
        self.texts = texts
        self._root = root
        self._label = label

    @classmethod
    def on_disk(cls, path: str | os.PathLike[str]) -> "FileSet":
        file = Path(path)
        return cls(file.name, file.parent, {})

    @classmethod
    def restored(cls, snapshot: dict[str, Any], label: str = "") -> "FileSet":
        return cls(snapshot["root"], None, dict(snapshot["texts"]), label)

    def snapshot(self) -> dict[str, Any]:
        return {"root": self._root, "texts": self.texts}

    @property
    def root(self) -> "Source":
        return Source(self, self._root, (self.folder or Path(self._label)) / self._root)


@dataclass(frozen=True)
class Source:
    files: FileSet
    key: str
    path: Path

    @property
    def name(self) -> str:
        return os.path.normpath(self.path)

    def beside(self, reference: str) -> "Source":
        """The file that `reference` names, relative to this one."""
        reference = reference.replace("\\", "/")
        key = posixpath.normpath(posixpath.join(posixpath.dirname(self.key), reference))
        return Source(self.files, key, self.path.parent / reference)

    def text(self) -> str:
        if self.key not in self.files.texts:
            if self.files.folder is None:
                raise InputError("the run has no copy of this file", Place(self.name))
            self.files.texts[self.key] = read_text(self.path, name=self.name)
        return self.files.texts[self.key]

    def named(self, reference: str) -> "Source":
        """`beside`, for a field validator: an unreadable file is an error on the line that names it."""
        source = self.beside(reference)
        try:
            source.text()
        except InputError as error:
            raise ValueError(str(error)) from None
        return source

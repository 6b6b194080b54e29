"""Input files that remember their text, so that a run can keep a copy of each and resume from it."""

import os
import posixpath
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notation.files import read_text
from notation.problems import InputError, Place


class FileSet:
    """A root file and the files that it refers to, with the text of each that has been read.

    `texts` is keyed by the path from the root file's folder. A restored set never reads from the disk.
    """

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
    """One file of a `FileSet`. Reading a file through its source adds it to the copies that a run keeps."""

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
        """Like `beside`, but raises ValueError if the file cannot be read.

        In a field validator, this puts the error on the line that names the file.
        """
        source = self.beside(reference)
        try:
            source.text()
        except InputError as error:
            raise ValueError(str(error)) from None
        return source

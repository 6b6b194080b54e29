"""Makes a run's folder, and keeps the run's own copies of its files."""

import contextlib
import os
import re
import time
from pathlib import Path

from hil.launch.job import Job
from hil.record.facts import StoredFiles
from notation.problems import InputError, Place
from notation.sources import FileSet, Source


def default_folder(name: str, parent: Path = Path("runs")) -> Path:
    slug = re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:40]
    return unused_folder(parent, f"{slug or 'run'}-{time.strftime('%Y%m%d-%H%M%S')}")


def unused_folder(parent: Path, stem: str) -> Path:
    folder, number = parent / stem, 1
    while os.path.lexists(folder):
        number += 1
        folder = parent / f"{stem}-{number}"
    return folder


def require_unused(folder: Path) -> None:
    try:
        used = os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir()))
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot use this folder: {getattr(error, 'strerror', error)}", Place(str(folder))
        ) from None
    if used:
        raise InputError(
            "this exists already, and a run is never overwritten; choose another --out, or use `hil resume`",
            Place(str(folder)),
        )


def snapshot(source: Source) -> StoredFiles:
    """The texts as they were read, and the folder that they came from."""
    files = source.files.snapshot()
    return {"root": files["root"], "texts": files["texts"], "folder": str(source.path.parent.absolute())}


def restored(stored: StoredFiles) -> Source:
    return FileSet.restored(dict(stored), stored["folder"]).root


def write_copies(folder: Path, job: Job, faults: Source | None) -> None:
    """Write the run's files into its folder, for people to read.

    A resume uses the texts in the record, so editing these copies changes nothing.
    """
    parameters = "".join(
        f"#   {name}: {' '.join(value.split())}\n" for name, value in job.plan.parameters.items()
    )
    notes = {"sequence": f"\n# The parameters of this run:\n{parameters}" if parameters else ""}
    for role, source in (("sequence", job.sequence), ("bench", job.bench.source), ("faults", faults)):
        for key, text in source.files.texts.items() if source else ():
            if source and key == source.key:
                _keep(folder / f"{role}.yaml", text + notes.get(role, ""))
            else:
                _keep(folder / "files" / Path(key).name, text)


def _keep(path: Path, text: str) -> None:
    """Write one copy. An amended file gets a number in its name, and the earlier copy stays."""
    with contextlib.suppress(OSError):  # the record holds the text too, and reports a full disk
        path.parent.mkdir(exist_ok=True)
        target, number = path, 1
        while target.exists():
            if target.read_bytes() == text.encode():
                return
            number += 1
            target = path.with_name(f"{path.stem}.{number}{path.suffix}")
        target.write_bytes(text.encode())

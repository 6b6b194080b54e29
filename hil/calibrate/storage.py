"""Writes a calibration record atomically, and keeps a copy of the one that it replaces."""

import io
import itertools
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from calibration.records import Record, read_record
from hil.system.disk import sync_file, sync_folder
from notation.files import write_atomically
from notation.problems import InputError, Place, Problems
from notation.sources import FileSet, Source

_WIDTH = 100_000
_SPREAD = ("instruments", "fit")


def load_record(source: Source) -> Record:
    problems = Problems()
    record = read_record(source, problems)
    problems.raise_if_any()
    assert record
    return record


def require_replaceable(path: Path, kind: str, *, simulated: bool) -> Record | None:
    """Check that a record may be written to `path`, and return the one that is there now.

    This is called before the measurements, so that the operator's work is not wasted.
    """
    place, old = Place(str(path)), None
    if os.path.lexists(path):
        try:
            old = load_record(FileSet.on_disk(path).root)
        except InputError as error:
            cause = f"this is not a calibration record that can be read ({error.problems[0].message})"
            raise InputError(f"{cause}, so it is not replaced; name another file with --out", place) from None
        if old.kind != kind:
            raise InputError(
                f"this is a {old.kind} record, so it is not replaced; name another file with --out", place
            )
        if simulated and not old.simulated:
            raise InputError("a simulation never replaces a real record; name another file with --out", place)
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write here: {error.strerror}; name another file with --out", place
        ) from None
    return old


def record_text(comment: str, keys: Mapping[str, Any]) -> str:
    text = io.StringIO()
    for key, value in keys.items():
        yaml = YAML(typ="safe", pure=True)
        yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
        yaml.width = _WIDTH
        yaml.indent(sequence=4, offset=2)
        # Write each row of a table on one line.
        yaml.default_flow_style = None if isinstance(value, dict | list) and key not in _SPREAD else False
        text.write("\n" if key in _SPREAD else "")
        yaml.dump(_plain({key: value}), text)
        text.write("\n" if key == "uncertainty" else "")
    return f"# {comment}\n{text.getvalue()}"


def _plain(node: Any) -> Any:
    if isinstance(node, dict):
        return {str(key): _plain(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_plain(item) for item in node]
    return str(node) if isinstance(node, str) else node


def replace_record(path: Path, text: str, old: Record | None) -> Path | None:
    """Write the new record, and return the path of the old one's copy, if there was an old one."""
    target, kept = path.resolve(), None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with write_atomically(target) as draft:
            draft.write_text(text, encoding="utf-8")
            sync_file(draft)
            if target.exists():
                shutil.copymode(target, draft)
                kept = unused_beside(path, str(old.date) if old and old.date else "undated", path.suffix)
                shutil.copy2(target, kept)
                sync_file(kept)
        sync_folder(target.parent)
    except OSError as error:
        message = f"cannot write the record ({error.strerror}), so nothing has changed. Its text is:\n{text}"
        raise InputError(message, Place(str(path))) from None
    return kept


def unused_beside(path: Path, label: str, suffix: str) -> Path:
    """A free file name beside `path`, such as NAME.LABEL.yaml or NAME.LABEL.2.yaml."""
    names = (f"{path.stem}.{label}{f'.{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
    return next(found for found in map(path.with_name, names) if not os.path.lexists(found))

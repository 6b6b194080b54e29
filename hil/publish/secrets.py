"""Reads secrets. It does not use `Source`, which would keep a copy of them in the record."""

import os
from pathlib import Path

from notation.files import read_text
from notation.problems import InputError, Place


def from_variable(name: str, place: Place) -> str:
    if not (value := os.environ.get(name)):
        raise InputError(f"the environment variable {name} is not set; set it where hil is started", place)
    return value


def from_file(path: Path, place: Place) -> str:
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(str(error), place) from None
    if not text.strip():
        raise InputError(f"{path} is empty; fill it in", place)
    return text


def path_in(folder: Path, name: str) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111 - Path.expanduser can raise

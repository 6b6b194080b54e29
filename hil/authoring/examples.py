"""The example sequences that ship with the package."""

import os
import shutil
from pathlib import Path

from notation.problems import InputError, Place


def examples_folder() -> Path:
    package = Path(__file__).parents[1]
    installed = package / "_examples"
    return installed if installed.is_dir() else package.parent / "sequences"


def copy_examples(target: Path) -> list[str]:
    """Copy all the examples and return their names. Copy none if that would replace a file."""
    source = examples_folder()
    names = sorted(path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file())
    if taken := [name for name in names if os.path.lexists(target / name)]:
        raise InputError(
            f"{taken[0]} is there already, and is never replaced; name a new folder", Place(str(target))
        )
    try:
        for name in names:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, target / name)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", Place(str(target))) from None
    return names

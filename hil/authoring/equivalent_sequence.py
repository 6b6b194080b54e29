"""Writes the pneumatic example as a sequence that applies an equivalent force."""

import contextlib
import io
import math
import os
from collections.abc import Callable
from pathlib import Path

from ruamel.yaml import YAML

from hil.authoring.examples import examples_folder
from hil.life.models.acceleration import ThermalCycle
from hil.life.models.equivalent import Equivalent
from notation.display import amount
from notation.problems import InputError, Place, Problem

# Plan for this many expected lives, because some boards last longer. The run ends once all have failed.
_LIVES = 3


def write_sequence(path: Path, thermal: ThermalCycle, found: Equivalent, bench: Path | None) -> Path:
    """Write the sequence to `path`, and return the bench file that it names.

    Without `bench`, the example's bench is used, and is copied if it is not there yet. No file is replaced.
    If the sequence does not pass `hil check`, everything that was written is removed.
    """
    if os.path.lexists(path):
        raise InputError("this file already exists, and is never replaced; name a new one", Place(str(path)))
    yaml = YAML()
    yaml.width = 1000
    yaml.indent(mapping=2, sequence=4, offset=2)
    example = (examples_folder() / "pneumatic.yaml").read_text(encoding="utf-8")
    # Leave out the example's opening comment, which describes another board and profile.
    sequence = yaml.load(example[example.index("\nname:") + 1 :] if example.startswith("#") else example)
    files = {}
    if bench is None:
        bench = path.parent / sequence["bench"]
        if not os.path.lexists(bench):
            files[bench] = (examples_folder() / sequence["bench"]).read_text(encoding="utf-8")
    else:
        sequence["bench"] = _reference(bench, path.parent)
    sequence["name"] = f"Equivalent of {thermal.cold:g} to {thermal.hot:g} °C"
    sequence.pop("specimens", None)
    sequence["parameters"].update(
        force=f"{found.force:.4g} N",
        temperature=f"{found.temperature:g} °C",
        period=f"{found.period:g} s",
        cycles=math.ceil(_LIVES * found.life / 100) * 100,
    )
    text = io.StringIO()
    text.write(
        f"# From `hil life equivalent`: {found.creep:.3g} of creep in a cycle, as in the thermal cycle.\n"
    )
    text.write(f"# The expected life is {amount(found.life, 'cycles')}.\n")
    text.writelines(f"# Extrapolated: {one}.\n" for one in found.outside)
    yaml.dump(sequence, text)
    _create({**files, path: text.getvalue()}, lambda: _check(path, found))
    return bench


def _reference(bench: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(bench.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return bench.resolve().as_posix()


def _check(path: Path, found: Equivalent) -> None:
    from hil.launch.api import check  # slow to load, and needed only with --out

    try:
        check(path)
    except InputError as error:
        message = (
            f"not written: a test at ±{found.force:.4g} N and {found.temperature:g} °C, in cycles of "
            f"{found.period:g} s, does not pass `hil check`; change --temperature, --period or --bench"
        )
        raise InputError([*error.problems, Problem(Place(str(path)), message)]) from None


def _create(files: dict[Path, str], verify: Callable[[], None]) -> None:
    with contextlib.ExitStack() as undo:
        for file, text in files.items():
            try:
                for folder in reversed([folder for folder in file.parents if not folder.exists()]):
                    folder.mkdir(exist_ok=True)
                    undo.callback(_remove, folder.rmdir)
                with file.open("x", encoding="utf-8") as stream:
                    undo.callback(_remove, file.unlink)
                    stream.write(text)
            except OSError as error:
                raise InputError(f"cannot write the file: {error.strerror}", Place(str(file))) from None
        verify()
        undo.pop_all()


def _remove(remove: Callable[[], None]) -> None:
    with contextlib.suppress(OSError):
        remove()

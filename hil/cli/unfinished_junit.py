"""Marks the `--junit` file as an error until a run writes its result there.

A run that is refused, crashes or is killed then cannot leave the passing file of the run before it. This
module imports only the standard library, so that it works before anything else can fail.
"""

import contextlib
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

_NOT_FINISHED = "the run has not finished: it is still going on, or it was refused, or it crashed"


def mark_unfinished(arguments: Sequence[str], message: str = _NOT_FINISHED) -> None:
    """Write one failed case to the file that these arguments name with `--junit`, if they name one."""
    names = [value for flag, value in pairwise(arguments) if flag == "--junit"]
    names += [one.removeprefix("--junit=") for one in arguments if one.startswith("--junit=")]
    if not names or "--help" in arguments:
        return
    path = Path(names[-1])
    # A file that cannot be written is reported when the flags have been read.
    with contextlib.suppress(OSError, ValueError):
        if _is_for_junit(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            _replace(path, _document(message))


def _is_for_junit(path: Path) -> bool:
    """The flags are not checked yet. In `hil run --junit test.yaml`, the sequence must not be replaced."""
    if not path.exists():
        return path.suffix.lower() == ".xml"
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(4096)
    return not head or re.match(rb"\W*<(?s:.*)testsuite", head) is not None


def _replace(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError:
        path.unlink()


def _document(message: str) -> bytes:
    counts = {"tests": "1", "failures": "0", "errors": "1"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="hil")
    case = ElementTree.SubElement(suite, "testcase", classname="hil.run", name="run")
    ElementTree.SubElement(case, "error", message="".join(c if c.isprintable() else " " for c in message))
    ElementTree.indent(root)
    data: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return data

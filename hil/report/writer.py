"""Writes a report to its file."""

from collections.abc import Sequence
from pathlib import Path

from notation.files import write_atomically
from notation.problems import InputError, Place


def write_report(sources: Sequence[Path], out: Path) -> None:
    """Write the report of these folders of runs or campaigns. `out` is written whole or not at all."""
    # Imported here, since the plotting library is slow to load and every run imports this module.
    from hil.report.inputs import read_inputs
    from hil.report.page import render

    out = Path(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError("a report is an HTML file, so end its name in .html", Place(str(out)))
    text = render(read_inputs([Path(source) for source in sources]))
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with write_atomically(out) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"cannot write the report: {error.strerror or error}; choose another place with --out",
            Place(str(out)),
        ) from None

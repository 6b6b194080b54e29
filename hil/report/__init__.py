"""One self-contained HTML report for a run, several runs or a campaign."""

import os
from collections.abc import Sequence
from pathlib import Path

from calibration.files import InputError, Place

__all__ = ["write_report"]


def write_report(sources: Sequence[Path], out: Path) -> None:
    """`sources` are folders of runs or campaigns. `out` appears whole or not at all."""
    from hil.report.page import render
    from hil.report.subject import read_subject

    out = Path(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError("a report is an HTML file, so end its name in .html", Place(str(out)))
    text = render(read_subject([Path(source) for source in sources]))
    draft = out.with_name(f".report-{os.urandom(4).hex()}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(text, encoding="utf-8", errors="replace")
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write the report: {error.strerror or error}; choose another place with --out",
            Place(str(out)),
        ) from None

"""Reads the plan in a campaign's folder, for the campaign itself, the statistics and the report."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from hil.record.reader import Run
from notation.files import read_text
from notation.problems import InputError, Place
from notation.units import QuotedText

MANIFEST, LIVES = "campaign.json", "life.csv"
FORMAT = 1
_MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Entry:
    """One run of a campaign, which need not have begun. `index` is its place before any shuffling."""

    folder: Path
    index: int
    factors: dict[str, str]
    parameters: dict[str, str]
    skipped: bool


@dataclass(frozen=True)
class Manifest:
    """The plan of a campaign, as stored in its folder."""

    name: str
    simulated: bool
    runs: list[Entry]


def is_campaign(folder: Path) -> bool:
    return os.path.isfile(folder / MANIFEST)  # noqa: PTH113 - Path.is_file can raise


def keeps_quoted_text(folder: Path) -> bool:
    """False for a campaign that the first release planned. It read "01" as 1, and named its runs so."""
    try:
        return "texts" in json.loads(read_text(folder / MANIFEST, limit=_MAX_BYTES))
    except (InputError, ValueError, TypeError, RecursionError):
        return True


def read_manifest(folder: Path) -> Manifest:
    place = Place(str(folder / MANIFEST))
    try:
        stored = json.loads(read_text(folder / MANIFEST, limit=_MAX_BYTES))
        if stored["format"] > FORMAT:
            raise InputError(f"this campaign has format {stored['format']}; upgrade hil to read it", place)
        texts = stored.get("texts", ())
        runs = [
            Entry(
                folder / run["folder"],
                int(run.get("index", position)),
                {
                    name: (QuotedText if name in texts else str)(level)
                    for name, level in run["factors"].items()
                },
                dict(run.get("parameters", {})),
                bool(run.get("skipped")),
            )
            for position, run in enumerate(stored["runs"])
        ]
        return Manifest(str(stored["name"]), bool(stored["simulated"]), runs)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"this file is damaged ({cause}); name the runs' folders instead", place) from None


def record_in(folder: Path) -> Run | None:
    """The run in a folder, or None if it has not begun. Raises InputError if it cannot be read."""
    if not os.path.lexists(folder) or (folder.is_dir() and not any(folder.iterdir())):
        return None
    record = Run(folder)
    record.about()
    return record

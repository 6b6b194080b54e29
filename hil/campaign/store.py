"""A campaign's folder: the plan that it holds, and its life table. How far a run is, only its record says."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from hil.campaign.plan import Campaign, PlannedRun
from hil.launch.start import fresh_seed
from hil.life.data.from_runs import campaign_lives
from hil.record.campaign import FORMAT, LIVES, MANIFEST, record_in
from hil.record.reader import Row, Run
from hil.system.disk import sync_file, sync_folder
from hil.system.locks import Lock
from notation.files import DRAFT_SUFFIX, write_atomically
from notation.problems import InputError, Place, suggest
from notation.tables.writer import write_file

_LOCK = "campaign.lock"
# A bench file may change, as after a repair. These may not.
_FIXED = {
    "factors": "its factors",
    "parameters": "its parameters",
    "specimens": "its specimens",
    "bench": "its bench",
    "fingerprint": "its sequence file, or one that this names",
    "folder": "its name",
}


class Store:
    def __init__(self, folder: Path, campaign: Campaign, simulated: bool, seed: int | None) -> None:
        self.folder = folder
        self.campaign = campaign
        self.simulated = simulated
        self.seed = seed
        self.skipped: set[str] = set()
        self._place = Place(str(folder))

    @contextlib.contextmanager
    def claimed(self, skip: Iterable[str]) -> Iterator[None]:
        """Take a new folder, or one that holds this same plan."""
        known = [run.folder for run in self.campaign.runs]
        for name in (Path(one).name for one in skip):
            if name not in known:
                raise InputError(f"there is no run {name!r}; {suggest(name, known)}", Place("--skip"))
            self.skipped.add(name)
        lock = Lock(self.folder / _LOCK)
        try:
            self._take(lock)
            yield
        finally:
            lock.release()

    def _take(self, lock: Lock) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            present = {path.name for path in self.folder.iterdir() if path.suffix != DRAFT_SUFFIX} - {_LOCK}
            if present and MANIFEST not in present:
                raise InputError("this is in use, and not by a campaign; choose another --out", self._place)
            if not lock.acquire(0.5):
                raise InputError("this campaign is running already, in another terminal", self._place)
            if (self.folder / MANIFEST).exists():
                self._go_on_from_manifest()
            if self.simulated and self.seed is None:
                self.seed = fresh_seed()
            self._write_manifest()
            sync_folder(self.folder)
            (self.folder / "campaign.yaml").write_text(self.campaign.source.text(), encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot keep a campaign here: {error.strerror}", self._place) from None

    def _go_on_from_manifest(self) -> None:
        place = Place(str(self.folder / MANIFEST))
        try:
            stored = json.loads((self.folder / MANIFEST).read_bytes())
            if stored["format"] > FORMAT:
                raise InputError(f"this campaign has format {stored['format']}; upgrade hil", place)
            # Until a run has begun there is nothing to protect, and a slip can be mended in place.
            begun = any(os.path.lexists(self.folder / run["folder"]) for run in stored["runs"])
            difference = self._difference(stored)
            if not difference:
                self.seed = stored["seed"]
                self.skipped |= {run["folder"] for run in stored["runs"] if run["skipped"]}
        except (ValueError, KeyError, TypeError):
            raise InputError("this file is damaged; restore it, or choose another --out", place) from None
        if difference and begun:
            raise InputError(
                f"this holds a different campaign: {difference}; undo that, or choose another --out",
                self._place,
            )

    def _difference(self, stored: Row) -> str:
        if stored["simulated"] != self.simulated:
            return "it is simulated" if stored["simulated"] else "it is not simulated"
        if self.seed not in (None, stored["seed"]):
            return f"its seed is {stored['seed']}"
        if len(stored["runs"]) != len(self.campaign.runs):
            return f"it has {len(stored['runs'])} runs, not {len(self.campaign.runs)}"
        for before, now in zip(stored["runs"], map(_describe, self.campaign.runs), strict=True):
            for key, words in _FIXED.items():
                if before[key] != now[key]:
                    return f"run {before['folder']} differs in {words}"
        return ""

    def _write_manifest(self) -> None:
        manifest = {
            "format": FORMAT,
            "name": self.campaign.name,
            "simulated": self.simulated,
            "seed": self.seed,
            "factors": self.campaign.factors,
            "runs": [{**_describe(run), "skipped": run.folder in self.skipped} for run in self.campaign.runs],
        }
        with write_atomically(self.folder / MANIFEST) as draft:
            draft.write_text(json.dumps(manifest, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
            sync_file(draft)

    def record_of(self, run: PlannedRun) -> Run | None:
        return record_in(self.folder / run.folder)

    def write_lives(self) -> list[str]:
        """Rewrite the life table, and give what its reader should be warned of."""
        warnings = []
        try:
            lives = campaign_lives(self.folder)
            warnings += lives.warnings
            write_file(lives.headings, lives.rows, self.folder / LIVES)
        except InputError as error:  # a spreadsheet may have it open, and that must not end a test
            warnings.append(f"{error}; the same command writes {LIVES} again")
        return warnings


def _describe(run: PlannedRun) -> Row:
    return {
        "folder": run.folder,
        "index": run.index,
        "factors": run.factors,
        "replicate": run.replicate,
        "bench": run.job.bench.name,
        "parameters": dict(run.job.plan.parameters),
        "specimens": list(run.job.specimen_ids),
        "fingerprint": run.fingerprint,
    }

"""A campaign's folder on the disk."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from hil.campaign.manifest import StoredManifest, first_difference, manifest_of
from hil.campaign.plan import Campaign, PlannedRun
from hil.launch.start import fresh_seed
from hil.life.data.from_runs import campaign_lives
from hil.record.campaign import FORMAT, LIVES, MANIFEST, record_in
from hil.record.reader import Run
from hil.system.disk import sync_file, sync_folder
from hil.system.locks import Lock
from notation.files import DRAFT_SUFFIX, write_atomically
from notation.problems import InputError, Place, suggest
from notation.tables.writer import write_file

_LOCK = "campaign.lock"


class CampaignFolder:
    """The folder that holds a campaign's manifest, its life table and a folder for each run.

    It stores no progress, which is read from each run's record, so that the two can never disagree.
    """

    def __init__(self, path: Path, campaign: Campaign, simulated: bool, seed: int | None) -> None:
        self.path = path
        self.campaign = campaign
        self.simulated = simulated
        self.seed = seed
        self.skipped: set[str] = set()
        self.life_error = ""  # why the life table was not written at the last try
        self._place = Place(str(path))

    @contextlib.contextmanager
    def locked(self, skip: Iterable[str]) -> Iterator[None]:
        """Lock the folder and store the plan. The folder must be new, or hold this same plan."""
        known = [run.folder for run in self.campaign.runs]
        for name in (Path(one).name for one in skip):
            if name not in known:
                raise InputError(f"there is no run {name!r}; {suggest(name, known)}", Place("--skip"))
            self.skipped.add(name)
        lock = Lock(self.path / _LOCK)
        try:
            self._open(lock)
            yield
        finally:
            lock.release()

    def _open(self, lock: Lock) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            present = {path.name for path in self.path.iterdir() if path.suffix != DRAFT_SUFFIX} - {_LOCK}
            if present and MANIFEST not in present:
                raise InputError(
                    "this folder is in use, and not by a campaign; choose another --out", self._place
                )
            if not lock.acquire(0.5):
                raise InputError("this campaign is running already, in another terminal", self._place)
            if (self.path / MANIFEST).exists():
                self._load_manifest()
            if self.simulated and self.seed is None:
                self.seed = fresh_seed()
            self._write_manifest()
            sync_folder(self.path)
            (self.path / "campaign.yaml").write_text(self.campaign.source.text(), encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot keep a campaign here: {error.strerror}", self._place) from None

    def _load_manifest(self) -> None:
        place = Place(str(self.path / MANIFEST))
        try:
            stored: StoredManifest = json.loads((self.path / MANIFEST).read_bytes())
            if stored["format"] > FORMAT:
                raise InputError(f"this campaign has format {stored['format']}; upgrade hil", place)
            # Until a run has begun, a different plan may replace the stored one.
            begun = any(os.path.lexists(self.path / run["folder"]) for run in stored["runs"])
            difference = first_difference(stored, self._manifest())
            if not difference:
                self.seed = stored["seed"]
                self.skipped |= {run["folder"] for run in stored["runs"] if run["skipped"]}
        except (ValueError, KeyError, TypeError):
            raise InputError("this file is damaged; restore it, or choose another --out", place) from None
        if difference and begun:
            raise InputError(
                f"this folder holds a different campaign: {difference}; "
                "undo the change, or choose another --out",
                self._place,
            )

    def _manifest(self) -> StoredManifest:
        return manifest_of(self.campaign, self.simulated, self.seed, self.skipped)

    def _write_manifest(self) -> None:
        with write_atomically(self.path / MANIFEST) as draft:
            draft.write_text(
                json.dumps(self._manifest(), indent=2, ensure_ascii=False) + "\n", encoding="utf-8"
            )
            sync_file(draft)

    def path_of(self, run: PlannedRun) -> Path:
        return self.path / run.folder

    def record_of(self, run: PlannedRun) -> Run | None:
        """The run's record, or None if the run has not begun."""
        return record_in(self.path_of(run))

    def write_lives(self) -> list[str]:
        """Rewrite the life table, and return any warnings about it."""
        warnings, self.life_error = [], ""
        try:
            lives = campaign_lives(self.path)
            warnings += lives.warnings
            write_file(lives.headings, lives.rows, self.path / LIVES)
        except InputError as error:  # A spreadsheet may have the file open, which must not end a test.
            self.life_error = f"{error}; give the same command again to rewrite {LIVES}"
            warnings.append(self.life_error)
        return warnings

"""The contents of `campaign.json`, and how the plan in it is compared with a campaign file."""

from collections.abc import Container
from typing import Literal, NotRequired, TypedDict

from hil.campaign.plan import Campaign, PlannedRun
from hil.record.campaign import FORMAT
from notation.units import QuotedText


class StoredRun(TypedDict):
    """One planned run in the manifest. `index` is its place before any shuffling."""

    folder: str
    index: int
    factors: dict[str, str]
    replicate: int
    bench: str
    parameters: dict[str, str]
    specimens: list[str]
    fingerprint: str
    skipped: bool


class StoredManifest(TypedDict):
    """The plan of a campaign as its folder keeps it, so that a changed plan is noticed."""

    format: int
    name: str
    simulated: bool
    seed: int | None
    factors: list[str]
    texts: NotRequired[list[str]]  # the factors that are texts, though their levels look like numbers
    runs: list[StoredRun]


_FixedKey = Literal["factors", "parameters", "specimens", "bench", "fingerprint", "folder"]
# These may not change once a run has begun. The contents of a bench file may, as after a repair.
_FIXED: dict[_FixedKey, str] = {
    "factors": "its factors",
    "parameters": "its parameters",
    "specimens": "its specimens",
    "bench": "its bench",
    "fingerprint": "its sequence file, or in a file that the sequence names",
    "folder": "its name",
}


def manifest_of(
    campaign: Campaign, simulated: bool, seed: int | None, skipped: Container[str]
) -> StoredManifest:
    manifest: StoredManifest = {
        "format": FORMAT,
        "name": campaign.name,
        "simulated": simulated,
        "seed": seed,
        "factors": campaign.factors,
        "runs": [_stored_run(run, run.folder in skipped) for run in campaign.runs],
    }
    if all(run.job.keeps_quoted_text for run in campaign.runs):
        manifest["texts"] = [
            name
            for name in campaign.factors
            if any(isinstance(run.factors.get(name), QuotedText) for run in campaign.runs)
        ]
    return manifest


def first_difference(stored: StoredManifest, wanted: StoredManifest) -> str:
    """How the stored plan differs, in words, or "" if it does not. A wanted seed of None matches any."""
    if stored["simulated"] != wanted["simulated"]:
        return "it is simulated" if stored["simulated"] else "it is not simulated"
    if wanted["seed"] not in (None, stored["seed"]):
        return f"its seed is {stored['seed']}"
    if len(stored["runs"]) != len(wanted["runs"]):
        return f"it has {len(stored['runs'])} runs, not {len(wanted['runs'])}"
    for before, now in zip(stored["runs"], wanted["runs"], strict=True):
        for key, words in _FIXED.items():
            if before[key] != now[key]:
                return f"run {before['folder']} differs in {words}"
    return ""


def _stored_run(run: PlannedRun, skipped: bool) -> StoredRun:
    return {
        "folder": run.folder,
        "index": run.index,
        "factors": run.factors,
        "replicate": run.replicate,
        "bench": run.job.bench.name,
        "parameters": dict(run.job.plan.parameters),
        "specimens": list(run.job.specimen_ids),
        "fingerprint": run.fingerprint,
        "skipped": skipped,
    }

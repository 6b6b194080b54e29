"""A campaign's result, from its runs' records, as data and in words."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypedDict

from hil.campaign.ending import Ending, RunOutcome
from hil.campaign.folder import CampaignFolder
from hil.campaign.plan import Campaign, PlannedRun
from hil.record.campaign import LIVES
from hil.record.status import LIVE, EndedOutcome
from notation.display import aligned
from notation.problems import InputError
from notation.units import show_duration

# The campaign has the first outcome here whose list holds the outcome of one of its runs.
_OUTCOMES: dict[EndedOutcome, tuple[RunOutcome, ...]] = {
    "aborted": ("aborted", "crashed", "refused"),
    "stopped": ("stopped", "pending", *LIVE),
    "check_failed": ("check_failed",),
}


class _RunIdentity(TypedDict):
    folder: str
    factors: dict[str, str]
    replicate: int
    bench: str


class RunOverview(_RunIdentity):
    """One planned run, with its expected duration."""

    duration_s: float


class Overview(TypedDict):
    """What `hil campaign --check --json` prints."""

    ok: Literal[True]
    name: str
    factors: list[str]
    runs: list[RunOverview]
    errors: list[dict[str, object]]
    warnings: list[dict[str, object]]


class RunSummary(_RunIdentity, Ending, total=False):
    """One run in a campaign's result. It has the keys below only once it has begun."""

    run_id: str
    cycles: int
    elapsed_s: float
    counts: dict[str, int]


class CampaignResult(TypedDict):
    """What `hil campaign --json` prints. `campaign`, `life` and `report` are paths."""

    campaign: str
    name: str
    simulated: bool
    seed: int | None
    outcome: EndedOutcome
    reason: str
    safe: bool
    factors: list[str]
    runs: list[RunSummary]
    life: str
    life_error: NotRequired[str]  # why that file could not be written
    report: NotRequired[str]


def overview_of(campaign: Campaign) -> Overview:
    return {
        "ok": True,
        "name": campaign.name,
        "factors": campaign.factors,
        "runs": [_run_overview(run) for run in campaign.runs],
        "errors": [],
        "warnings": [warning.as_json() for warning in campaign.warnings],
    }


def result_of(folder: CampaignFolder, endings: Mapping[str, Ending], stopped_by: str) -> CampaignResult:
    """The result. `endings` has the runs that this command tried, and their records give all the rest."""
    runs, unsafe, used_later = [], False, set[str]()
    for run in reversed(folder.campaign.runs):
        summary = _summary(folder, run, endings.get(run.folder))
        runs.append(summary)
        # Each run makes its bench safe at its start, so only the latest run on a bench counts.
        is_latest = run.folder in endings or used_later.isdisjoint(run.equipment)
        unsafe |= not summary["safe"] and is_latest
        if "run_id" in summary:
            used_later |= run.equipment
    runs.reverse()
    outcome, reason = _outcome_and_reason(runs)
    return {
        "campaign": str(folder.path),
        "name": folder.campaign.name,
        "simulated": folder.simulated,
        "seed": folder.seed,
        "outcome": outcome,
        "reason": f"stopped by {stopped_by}" if stopped_by and outcome == "stopped" else reason,
        "safe": not unsafe,
        "factors": folder.campaign.factors,
        "runs": runs,
        "life": str(folder.path / LIVES),
    }


def _run_overview(run: PlannedRun) -> RunOverview:
    return {
        "folder": run.folder,
        "factors": run.factors,
        "replicate": run.replicate,
        "bench": run.job.bench.name,
        "duration_s": round(run.job.plan.duration.least, 3),
    }


def _summary(folder: CampaignFolder, run: PlannedRun, ending: Ending | None) -> RunSummary:
    summary: RunSummary = {
        "folder": run.folder,
        "factors": run.factors,
        "replicate": run.replicate,
        "bench": run.job.bench.name,
        "outcome": "pending",
        "reason": "",
        "safe": True,
    }
    with contextlib.suppress(InputError):
        if record := folder.record_of(run):
            status = record.status()
            summary = {
                **summary,
                "outcome": status["outcome"],
                "reason": status["reason"],
                # A run that someone has resumed by hand is in their care, and does not count as unsafe.
                "safe": status["safe"] or status["alive"],
                "run_id": status["run_id"],
                "cycles": status["cycles"],
                "elapsed_s": status["elapsed_s"],
                "counts": status["counts"],
            }
    if ending:
        summary["outcome"], summary["reason"] = ending["outcome"], ending["reason"]
        # A resume that was refused leaves an unsafe bench unsafe.
        summary["safe"] = ending["safe"] and (summary["safe"] or ending["outcome"] != "refused")
    if run.folder in folder.skipped:
        summary["outcome"] = "skipped"
    return summary


def _outcome_and_reason(runs: list[RunSummary]) -> tuple[EndedOutcome, str]:
    for outcome, causes in _OUTCOMES.items():
        if found := [run for run in runs if run["outcome"] in causes]:
            first = next((run for run in found if run["reason"]), found[0])
            return outcome, f"{first['folder']}: {first['reason'] or 'it has not finished'}"
    unsafe = [f"{run['folder']}: {run['reason']}" for run in runs if not run["safe"]]
    return "completed", unsafe[-1] if unsafe else "every run has ended"


def overview_text(overview: Overview) -> str:
    lines = [f"{overview['name']}: {len(overview['runs'])} runs, in this order"]
    durations = [f"about {show_duration(run['duration_s'])}" for run in overview["runs"]]
    return "\n".join(lines + _table(overview["factors"], overview["runs"], durations))


def result_text(result: CampaignResult) -> str:
    lines = [result["name"] + (f" (simulated with seed {result['seed']})" if result["simulated"] else "")]
    lines.append(f"  {result['outcome'].replace('_', ' ')}: {result['reason']}")
    if not result["safe"]:
        lines.append("  the safe state is NOT confirmed")
    lines += _table(result["factors"], result["runs"], [_progress(run) for run in result["runs"]])
    lines += (f"  {key}: {result.get(key)}" for key in ("campaign", "life", "report") if key in result)
    return "\n".join(lines)


def _progress(run: RunSummary) -> str:
    counts = (f"{count} {status}" for status, count in run.get("counts", {}).items())
    return ", ".join(
        (run["outcome"].replace("_", " "), *counts, *([] if run["safe"] else ["NOT confirmed safe"]))
    )


def _table(factors: list[str], runs: Sequence[_RunIdentity], remarks: list[str]) -> list[str]:
    rows = [["run", "bench", *factors, ""]]
    for run, remark in zip(runs, remarks, strict=True):
        levels = (run["factors"].get(name, "") for name in factors)
        rows.append([run["folder"], run["bench"], *levels, remark])
    return aligned(rows)

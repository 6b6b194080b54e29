"""A campaign's result, from its runs' records, as data and in words."""

import contextlib

from hil.campaign.plan import Campaign, PlannedRun
from hil.campaign.store import Store
from hil.record.campaign import LIVES
from hil.record.reader import Row
from notation.display import aligned
from notation.problems import InputError
from notation.units import show_duration

# The campaign's outcome is the first of these that one of its runs calls for.
_OUTCOMES = {
    "aborted": ("aborted", "crashed", "refused"),
    "stopped": ("stopped", "pending", "running", "paused", "holding"),
    "check_failed": ("check_failed",),
}


def overview(campaign: Campaign) -> Row:
    """What `hil campaign --check --json` prints."""
    return {
        "ok": True,
        "name": campaign.name,
        "factors": campaign.factors,
        "runs": [
            {**_identity(run), "duration_s": round(run.job.plan.duration.least, 3)} for run in campaign.runs
        ],
        "errors": [],
        "warnings": [warning.as_json() for warning in campaign.warnings],
    }


def result_of(store: Store, endings: dict[str, Row], stopped_by: str) -> Row:
    """What `hil campaign --json` prints."""
    runs, unsafe, driven_later = [], False, set[str]()
    for run in reversed(store.campaign.runs):
        row = _row(store, run, endings.get(run.folder))
        runs.append(row)
        # Each run makes its bench safe first, so only a bench's last word counts.
        is_last_word = run.folder in endings or driven_later.isdisjoint(run.equipment)
        unsafe |= not row["safe"] and is_last_word
        if "run_id" in row:
            driven_later |= run.equipment
    runs.reverse()
    outcome, reason = _verdict(runs)
    return {
        "campaign": str(store.folder),
        "name": store.campaign.name,
        "simulated": store.simulated,
        "seed": store.seed,
        "outcome": outcome,
        "reason": f"stopped by {stopped_by}" if stopped_by and outcome == "stopped" else reason,
        "safe": not unsafe,
        "factors": store.campaign.factors,
        "runs": runs,
        "life": str(store.folder / LIVES),
    }


def _identity(run: PlannedRun) -> Row:
    return {
        "folder": run.folder,
        "factors": run.factors,
        "replicate": run.replicate,
        "bench": run.job.bench.name,
    }


def _row(store: Store, run: PlannedRun, ending: Row | None) -> Row:
    row = {**_identity(run), "outcome": "pending", "reason": "", "safe": True}
    with contextlib.suppress(InputError):
        if record := store.record_of(run):
            status = record.status()
            row |= {
                key: status[key]
                for key in ("run_id", "outcome", "reason", "safe", "cycles", "elapsed_s", "counts")
            }
            row["safe"] |= status["alive"]  # someone has resumed it by hand, and it is theirs
    if ending:
        # A resume that was refused has made nothing safe.
        row |= (
            {**ending, "safe": ending["safe"] and row["safe"]} if ending["outcome"] == "refused" else ending
        )
    return {**row, "outcome": "skipped"} if run.folder in store.skipped else row


def _verdict(runs: list[Row]) -> tuple[str, str]:
    for outcome, causes in _OUTCOMES.items():
        if found := [run for run in runs if run["outcome"] in causes]:
            first = next((run for run in found if run["reason"]), found[0])
            return outcome, f"{first['folder']}: {first['reason'] or 'it has not finished'}"
    unsafe = [f"{run['folder']}: {run['reason']}" for run in runs if not run["safe"]]
    return "completed", unsafe[-1] if unsafe else "every run has ended"


def overview_text(overview: Row) -> str:
    lines = [f"{overview['name']}: {len(overview['runs'])} runs, in this order"]
    return "\n".join(
        lines + _table(overview, [f"about {show_duration(run['duration_s'])}" for run in overview["runs"]])
    )


def result_text(result: Row) -> str:
    lines = [result["name"] + (f" (simulated with seed {result['seed']})" if result["simulated"] else "")]
    lines.append(f"  {result['outcome'].replace('_', ' ')}: {result['reason']}")
    if not result["safe"]:
        lines.append("  the safe state is NOT confirmed")
    lines += _table(result, [_progress(run) for run in result["runs"]])
    lines += (f"  {key}: {result[key]}" for key in ("campaign", "life", "report") if key in result)
    return "\n".join(lines)


def _progress(run: Row) -> str:
    counts = (f"{count} {status}" for status, count in run.get("counts", {}).items())
    return ", ".join(
        (run["outcome"].replace("_", " "), *counts, *([] if run["safe"] else ["NOT confirmed safe"]))
    )


def _table(campaign: Row, remarks: list[str]) -> list[str]:
    rows = [["run", "bench", *campaign["factors"], ""]]
    for run, remark in zip(campaign["runs"], remarks, strict=True):
        levels = (run["factors"].get(name, "") for name in campaign["factors"])
        rows.append([run["folder"], run["bench"], *levels, remark])
    return aligned(rows)

"""Writes the summary at the top of a report."""

from collections import Counter
from dataclasses import dataclass, field

from hil.evidence.assumptions import UNKNOWN_LOAD, outputs_with
from hil.evidence.gather import Evidence
from hil.record.status import Outcome
from hil.report.history import History
from hil.report.inputs import ReportedRun, ReportInputs
from notation.display import age, counted, number

OUTCOMES: dict[Outcome, str] = {
    "completed": "Completed",
    "check_failed": "A check failed",
    "aborted": "Aborted",
    "stopped": "Stopped",
    "crashed": "Crashed",
    "running": "Still running",
    "paused": "Paused",
    "holding": "On hold",
}


@dataclass
class Summary:
    """The box at the top of a report or of a run's section: the outcome, the findings and the cautions."""

    # "done", "open" or "bad". A specimen that fails is a result, so `done` is neither green nor red.
    tone: str
    outcome: str
    headline: str
    lines: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def run_summary(reported: ReportedRun, history: History, evidence: Evidence) -> Summary:
    result, outcome = reported.result, reported.result["outcome"]
    unsafe = not result["safe"] and outcome != "running"
    bad = unsafe or outcome in ("check_failed", "aborted", "crashed")
    tone = "bad" if bad else "done" if outcome == "completed" else "open"
    summary = Summary(tone, OUTCOMES[outcome], _headline(reported, history))
    if reported.about["failure"] and outputs_with(reported.about, "assumed"):
        summary.headline += ", with the load assumed"
    if len(reported.tested) == 1 and reported.failed:
        one = reported.failed[0]
        summary.lines.append(f"Cause: {one['reason']}. Last good at {age(one['last_ok'], one['unit'])}.")
        if onset := history.onsets.get(one["id"]):
            summary.lines.append(f"The onset was detected at cycle {number(onset['cycle'])}.")
        if outcome != "completed":
            summary.lines.append(f"{summary.outcome}: {result['reason']}.")
    else:
        if reported.failed:
            first = reported.failed[0]
            summary.lines.append(
                f"The first to fail was {first['id']}, at {age(first['life'], first['unit'])}."
            )
        if result["reason"] and outcome != "completed":
            summary.lines.append(f"{summary.outcome}: {result['reason']}.")
    if unsafe:
        outputs = ", ".join(result.get("unconfirmed", ()))
        summary.cautions.append("The safe state was NOT confirmed" + (f" for {outputs}." if outputs else "."))
    elif result["safe"] and not reported.is_live:
        summary.lines.append("The bench was left in its safe state.")
    if "load" not in reported.about:
        summary.lines.append(UNKNOWN_LOAD)
    elif read_back := ", ".join(outputs_with(reported.about, "read back")):
        summary.lines.append(f"Confirmed by the instrument, but not measured: {read_back}.")
    summary.cautions += [*evidence.assumed.cautions, *evidence.stress.cautions, *cautions(reported, history)]
    return summary


def cautions(reported: ReportedRun, history: History) -> list[str]:
    result, found = reported.result, []
    if reported.is_live:
        found.append("The run has not ended, so these results are provisional.")
    if result.get("silent"):
        found.append("The controller has stopped reporting; these are its last results.")
    if history.breaks.count:
        found.append(f"The test had {counted(history.breaks.count, 'interruption')}.")
    if history.counts["amended"]:
        found.append(
            f"The test was changed while under way, by {counted(history.counts['amended'], 'amendment')}."
        )
    found += (
        f"The calibration {entry.get('file', '')} was due on {entry['due']}, before the run ended."
        for entry in reported.about.get("calibration", ())
        if entry.get("due") and str(entry["due"])[:10] < history.last_time[:10]
    )
    return found


def overall_summary(inputs: ReportInputs, summaries: list[Summary]) -> Summary:
    runs, planned = inputs.runs, len(inputs.runs) + len(inputs.missing)
    completed = sum(reported.result["outcome"] == "completed" for reported in runs)
    tones = {summary.tone for summary in summaries} | ({"open"} if inputs.missing or not runs else set())
    tested, failed = (sum(len(getattr(one, kind)) for one in runs) for kind in ("tested", "failed"))
    summary = Summary(
        next(tone for tone in ("bad", "open", "done") if tone in tones),
        f"{completed} of {counted(planned, 'run')} completed",
        f"{number(failed)} of {counted(tested, 'specimen')} failed" if runs else "No run has a record yet",
    )
    others = Counter(own.outcome.lower() for own in summaries if own.outcome != OUTCOMES["completed"])
    others.update(why.partition(":")[0] for _, _, why in inputs.missing)
    if others:
        summary.cautions.append(
            "; ".join(f"{why.capitalize()}: {counted(count, 'run')}" for why, count in others.items()) + "."
        )
    for reported, own in zip(runs, summaries, strict=True):
        summary.cautions += (f"{reported.label}: {caution}" for caution in own.cautions)
    return summary


def _headline(reported: ReportedRun, history: History) -> str:
    tested, failed, unit = reported.tested, reported.failed, reported.about["life_unit"]
    checks = history.checks.values()
    if not failed and (broken := [check.name for check in checks if check.failed]):
        return f"Check failed: {broken[0]}" + (f", and {len(broken) - 1} more" if broken[1:] else "")
    if len(tested) == 1 and tested[0]["status"] != "survived":
        verb = "failed" if failed else "was suspended"
        return f"{tested[0]['id']} {verb} at {age(tested[0]['life'], unit)}"
    oldest = max((one["life"] for one in tested), default=0)
    # Nothing is known of a specimen beyond its own life, so "within" needs all the others to be that old.
    youngest = min((one["life"] for one in tested if one["status"] != "failed"), default=oldest)
    if age(youngest, unit) != age(oldest, unit) and (failed or reported.about["failure"]):
        lives = [age(youngest, unit), age(max(o["life"] for o in tested if o["status"] != "failed"), unit)]
        seen = f"were seen intact for {' to '.join(dict.fromkeys(lives))}"
        if not failed:
            return f"None of {counted(len(tested), 'specimen')} was seen to fail; they {seen}"
        return f"{number(len(failed))} of {counted(len(tested), 'specimen')} failed; the rest {seen}"
    if failed:
        share = "All" if len(failed) == len(tested) else f"{number(len(failed))} of"
        return f"{share} {counted(len(tested), 'specimen')} failed within {age(oldest, unit)}"
    if not reported.about["failure"]:
        if checks:
            return f"{counted(sum(check.passed for check in checks), 'check')} passed, and none failed"
        return "No failure criterion was set, so nothing was judged"
    if not oldest and (reported.result["cycles"] or any(one["reason"] for one in tested)):
        return "No specimen has been judged"
    if not oldest:
        return "The test has not begun" if reported.is_live else "The run ended before the test began"
    if len(tested) == 1:
        ended = (
            "survived"
            if reported.result["outcome"] == "completed"
            else "had not failed when the run ended, at"
        )
        return f"{tested[0]['id']} {'has not failed in' if reported.is_live else ended} {age(oldest, unit)}"
    return f"None of {counted(len(tested), 'specimen')} failed within {age(oldest, unit)}"

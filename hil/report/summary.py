"""The first thing that a reader sees: what came of the test, and what to bear in mind."""

from collections import Counter
from dataclasses import dataclass, field

from hil.report.history import History
from hil.report.inputs import Member, Subject
from notation.display import age, counted, number

OUTCOMES = {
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
class Verdict:
    # "done", "open" or "bad". A specimen that fails is a result, so `done` is neither green nor red.
    tone: str
    outcome: str
    headline: str
    lines: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def run_verdict(member: Member, history: History) -> Verdict:
    result, outcome = member.result, member.result["outcome"]
    unsafe = not result["safe"] and outcome != "running"
    bad = unsafe or outcome in ("check_failed", "aborted", "crashed")
    tone = "bad" if bad else "done" if outcome == "completed" else "open"
    verdict = Verdict(tone, OUTCOMES[outcome], _headline(member, history))
    if len(member.tested) == 1 and member.failed:
        one = member.failed[0]
        verdict.lines.append(f"Cause: {one['reason']}. Last good at {age(one['last_ok'], one['unit'])}.")
        if onset := history.onsets.get(one["id"]):
            verdict.lines.append(f"The onset was detected at cycle {number(onset['cycle'])}.")
        if outcome != "completed":
            verdict.lines.append(f"{verdict.outcome}: {result['reason']}.")
    else:
        if member.failed:
            first = member.failed[0]
            verdict.lines.append(
                f"The first to fail was {first['id']}, at {age(first['life'], first['unit'])}."
            )
        if result["reason"] and outcome != "completed":
            verdict.lines.append(f"{verdict.outcome}: {result['reason']}.")
    if unsafe:
        outputs = ", ".join(result.get("unconfirmed", ()))
        verdict.cautions.append("The safe state was NOT confirmed" + (f" for {outputs}." if outputs else "."))
    elif result["safe"] and not member.is_live:
        verdict.lines.append("The bench was left in its safe state.")
    verdict.cautions += cautions(member, history)
    return verdict


def cautions(member: Member, history: History) -> list[str]:
    result, found = member.result, []
    if member.is_live:
        found.append("The run has not ended, so these results are provisional.")
    if result.get("silent"):
        found.append("The controller has gone silent; this is its last word.")
    if result["cycles_at_most"] > result["cycles"] and not member.is_live:
        least, most = number(result["cycles"]), number(result["cycles_at_most"])
        found.append(f"The cycle count is uncertain: between {least} and {most} cycles were applied.")
    if history.breaks.count:
        found.append(f"The test had {counted(history.breaks.count, 'interruption')}.")
    if history.counts["amended"]:
        found.append(
            f"The test was changed while under way, by {counted(history.counts['amended'], 'amendment')}."
        )
    found += (
        f"The calibration {entry.get('file', '')} was due on {entry['due']}, before the run ended."
        for entry in member.about.get("calibration", ())
        if entry.get("due") and str(entry["due"])[:10] < history.last_time[:10]
    )
    return found


def overall_verdict(subject: Subject, verdicts: list[Verdict]) -> Verdict:
    members, planned = subject.members, len(subject.members) + len(subject.missing)
    completed = sum(member.result["outcome"] == "completed" for member in members)
    tones = {verdict.tone for verdict in verdicts} | ({"open"} if subject.missing or not members else set())
    tested, failed = (sum(len(getattr(one, kind)) for one in members) for kind in ("tested", "failed"))
    verdict = Verdict(
        next(tone for tone in ("bad", "open", "done") if tone in tones),
        f"{completed} of {counted(planned, 'run')} completed",
        f"{number(failed)} of {counted(tested, 'specimen')} failed" if members else "No run has a record yet",
    )
    others = Counter(own.outcome.lower() for own in verdicts if own.outcome != OUTCOMES["completed"])
    others.update(why.partition(":")[0] for _, _, why in subject.missing)
    if others:
        verdict.cautions.append(
            "; ".join(f"{why.capitalize()}: {counted(count, 'run')}" for why, count in others.items()) + "."
        )
    for member, own in zip(members, verdicts, strict=True):
        verdict.cautions += (f"{member.label}: {caution}" for caution in own.cautions)
    return verdict


def _headline(member: Member, history: History) -> str:
    tested, failed, unit = member.tested, member.failed, member.about["life_unit"]
    checks = history.checks.values()
    if not failed and (broken := [check.name for check in checks if check.failed]):
        return f"Check failed: {broken[0]}" + (f", and {len(broken) - 1} more" if broken[1:] else "")
    if len(tested) == 1 and tested[0]["status"] != "survived":
        verb = "failed" if failed else "was suspended"
        return f"{tested[0]['id']} {verb} at {age(tested[0]['life'], unit)}"
    oldest = max((one["life"] for one in tested), default=0)
    if failed:
        share = "All" if len(failed) == len(tested) else f"{number(len(failed))} of"
        return f"{share} {counted(len(tested), 'specimen')} failed within {age(oldest, unit)}"
    if not member.about["failure"]:
        if checks:
            return f"{counted(sum(check.passed for check in checks), 'check')} passed, and none failed"
        return "No failure criterion was set, so nothing was judged"
    if not oldest:
        return "The test has not begun" if member.is_live else "The run ended before the test began"
    if len(tested) == 1:
        ended = (
            "survived" if member.result["outcome"] == "completed" else "had not failed when the run ended, at"
        )
        return f"{tested[0]['id']} {'has not failed in' if member.is_live else ended} {age(oldest, unit)}"
    return f"None of {counted(len(tested), 'specimen')} failed within {age(oldest, unit)}"

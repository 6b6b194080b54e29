"""A run's status and result in words."""

from hil.evidence.assumptions import short_lives
from hil.record.status import LIVE, LatestValue, RunResult, RunStatus
from notation.units import show, show_duration

_LISTED_SPECIMENS = 20
# A reading that is older than this many seconds is shown with its age.
_RECENT = 60


def value_text(value: LatestValue) -> str:
    number = value["value"]
    if number is None:
        return "invalid" + (f" ({value['problem']})" if value.get("problem") else "")
    return "open" if float(number) == float("inf") else show(float(number), value["unit"], digits=5)


def progress_line(status: RunStatus) -> str:
    parts = [f"{status.get('progress', 0):.0%}", show_duration(status["elapsed_s"])]
    if status["cycles"]:
        parts.append(f"{status['cycles']} cycles done")
    if status.get("preparing"):
        parts.append("preparing")
    if status.get("remaining_s"):
        parts.append(f"{show_duration(status['remaining_s'])} left in the plan")
    if failed := status["counts"].get("failed"):
        parts.append(f"{failed} failed")
    return ", ".join(parts)


def values_line(status: RunStatus) -> str:
    def age(value: LatestValue) -> str:
        seconds = value.get("age_s", 0)
        return f" ({show_duration(round(seconds))} ago)" if seconds > _RECENT else ""

    return ", ".join(f"{name} {value_text(one)}{age(one)}" for name, one in status.get("values", {}).items())


def result_text(result: RunResult) -> str:
    """The text that ends a run, and that `hil status` prints."""
    outcome = result["outcome"].replace("_", " ")
    live = result["outcome"] in LIVE
    lines = [f"{result['name']}{' (simulated)' if result['simulated'] else ''}"]
    lines.append(f"  {outcome}: {result['reason']}" if result["reason"] else f"  {outcome}")
    if result.get("silent"):
        lines.append("  the controller is SILENT; this is the last status that it stored")
    if result["outcome"] != "running":
        lines.append("  the bench is safe" if result["safe"] else "  the safe state is NOT confirmed")
    if live:
        lines += [
            f"  {text}" for text in (progress_line(result), result.get("step"), values_line(result)) if text
        ]
    else:
        least, most = result["cycles"], result["cycles_at_most"]
        cycles = f"{least} to {most} cycles in " if most > least else f"{least} cycles in " if most else ""
        lines.append(f"  {cycles}{show_duration(result['elapsed_s'])}")
    if prompt := result.get("prompt"):
        lines.append(f"  waiting for `hil continue`: {prompt['text']}")
    lines += (f"  {line}" for line in _specimen_lines(result, live))
    lines += (f"  caveat: {text}" for text in (*result.get("caveats", ()), *short_lives(result)))
    lines += (f"  {key}: {path}" for key in ("run", "report") if (path := result.get(key)))
    return "\n".join(lines)


def _specimen_lines(result: RunResult, live: bool) -> list[str]:
    def word(status: str) -> str:
        return "under test" if live and status == "survived" else status

    specimens, lines = result["specimens"], []
    if len(specimens) > _LISTED_SPECIMENS:
        return [", ".join(f"{count} {word(status)}" for status, count in result["counts"].items())]
    for one in specimens:
        digits = 12 if one["unit"] == "cycles" else 6
        line = f"{one['id']}: {word(one['status'])}"
        if one["life"] is not None:
            line += " " if one["status"] == "survived" and not live else " at "
            line += show(one["life"], one["unit"], digits=digits)
        if one["status"] == "failed" and one["last_ok"] is not None:
            line += f", last good at {show(one['last_ok'], digits=digits)}"
        lines.append(line)
    return lines

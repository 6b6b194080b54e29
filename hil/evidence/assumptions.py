"""What a result takes on trust, because nothing on the bench saw it."""

from hil.evidence.parts import Part, sentence
from hil.record.facts import About
from hil.record.status import LIVE, RunResult
from notation.display import counted, number, without_folders

UNKNOWN_LOAD = "The record does not say whether the load was checked, so the load is assumed."
_MOST_REASONS, _NAMED = 5, 3


def outputs_with(about: About, evidence: str) -> list[str]:
    """The driven outputs whose load is "measured", "read back" or "assumed"."""
    return [name for name, load in about.get("load", {}).items() if load["evidence"] == evidence]


def assumptions(about: About, result: RunResult) -> Part:
    part = Part("What was assumed")
    if assumed := ", ".join(outputs_with(about, "assumed")):
        part.cautions.append(f"The load is assumed: nothing measured or confirmed {assumed}.")
    part.cautions += (sentence(without_folders(text)) for text in result.get("caveats", ()))
    if result["cycles_at_most"] > result["cycles"] and result["outcome"] not in LIVE:
        least, most = number(result["cycles"]), number(result["cycles_at_most"])
        part.cautions.append(f"The cycle count is uncertain: between {least} and {most} cycles were applied.")
    part.cautions += short_lives(result)
    if "load" not in about:
        part.notes.append(UNKNOWN_LOAD)
    if read_back := ", ".join(outputs_with(about, "read back")):
        part.notes.append(
            f"No sensor measured {read_back}. The instrument confirmed each setting, "
            "and it is assumed that the level reached the specimen."
        )
    for name in outputs_with(about, "measured"):
        sensor = about["load"][name]["sensor"]
        part.notes.append(f"The {name} is checked by {sensor}. Between checks, it is assumed to hold.")
    if not part.notes and not part.cautions:
        part.notes.append("No step sets an output of which the bench has evidence, so the load is assumed.")
    return part


def short_lives(result: RunResult) -> list[str]:
    """Why some survivors are known to have survived only a part of the run."""
    by_reason: dict[str, list[str]] = {}
    for one in result["specimens"]:
        if one["status"] == "survived" and one["reason"] and result["outcome"] not in LIVE:
            by_reason.setdefault(one["reason"], []).append(one["id"])
    found = []
    for reason, names in list(by_reason.items())[:_MOST_REASONS]:
        who = ", ".join(names) if len(names) <= _NAMED else counted(len(names), "survivor")
        found.append(sentence(f"{who}: {reason}"))
    if others := sum(map(len, list(by_reason.values())[_MOST_REASONS:])):
        found.append(f"The life of {counted(others, 'other survivor')} is also shorter than the run.")
    return found

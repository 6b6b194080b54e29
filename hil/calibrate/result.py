"""The result of a calibration, as data and in words."""

from typing import NotRequired, TypedDict

from hil.record.status import Outcome


class CalibrationResult(TypedDict):
    """What `hil calibrate --json` prints. The optional keys are there only if a record was written."""

    outcome: Outcome
    reason: str
    safe: bool
    simulated: bool
    record: str | None  # the new record's path
    replaced: NotRequired[str | None]  # the path of the old record's copy
    kind: NotRequired[str]
    date: NotRequired[str]
    due: NotRequired[str]
    instruments: NotRequired[dict[str, str]]
    fit: NotRequired[dict[str, str]]
    uncertainty: NotRequired[str]
    next: list[str]  # what the operator should do now
    warnings: list[str]


def record_lines(result: CalibrationResult) -> list[str]:
    """The new record's path and its main facts. There are no lines if no record was written."""
    if not result["record"]:
        return []
    facts = {**result["fit"], **{key: result.get(key) for key in ("uncertainty", "due", "replaced")}}
    return [
        result["record"],
        *(f"  {name.replace('_', ' ')}: {fact}" for name, fact in facts.items() if fact),
    ]

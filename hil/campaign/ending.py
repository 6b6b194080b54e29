"""How one run of a campaign ended."""

from typing import Literal, TypedDict

from hil.record.status import LiveStatus, Outcome

# Besides a run's own outcomes: it has not begun, was given up with --skip, or could not start.
RunOutcome = Literal[Outcome, "pending", "skipped", "refused"]

# After these a run is not resumed, and its bench can take the next one.
FINISHED: tuple[Outcome, ...] = ("completed", "check_failed")


class Ending(TypedDict):
    """What became of a run that the campaign tried to start or resume."""

    outcome: RunOutcome
    reason: str
    safe: bool


def ending_of(status: LiveStatus) -> Ending:
    return {"outcome": status["outcome"], "reason": status["reason"], "safe": status["safe"]}


def refusal(reason: str) -> Ending:
    """The ending of a run that could not start, and so energised nothing."""
    return {"outcome": "refused", "reason": reason, "safe": True}

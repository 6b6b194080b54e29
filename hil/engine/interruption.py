"""Why the steps stopped running."""

import traceback
from dataclasses import dataclass, field
from typing import Any, Literal

from hil.bench.tracebacks import describe_exception
from hil.record.status import ENDED, EndedOutcome
from hil.record.writer import RecordError
from hil.sequence.context import Abort, CheckFailed
from hil.sequence.plan import Interlock
from instruments.errors import InstrumentError, LinkLost, OutputsLost

Kind = Literal[EndedOutcome, "pause", "interlock", "link", "outputs", "unwatched"]


@dataclass(frozen=True)
class Interruption:
    """The cause of a stop. An outcome ends the run, and `pause` waits for a person.

    The other kinds are holds: for an `interlock`, for a lost `link`, for `outputs` that a source lost, or
    after a time in which the PC left the bench `unwatched`.
    """

    kind: Kind
    reason: str
    interlock: Interlock | None = None
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def is_final(self) -> bool:
        return self.kind in ENDED


class Interrupted(Exception):
    """Carries an Interruption out of the task that found it."""

    def __init__(self, interruption: Interruption) -> None:
        super().__init__(interruption.reason)
        self.interruption = interruption


def from_error(error: BaseException, *, hold_on_loss: bool) -> Interruption:
    """Decide what an exception from a step, a rig or a driver means for the run."""
    if isinstance(error, Interrupted):
        return error.interruption
    if isinstance(error, CheckFailed):
        return Interruption("check_failed", str(error))
    if isinstance(error, OutputsLost):
        return Interruption("outputs", str(error))
    if isinstance(error, LinkLost) and hold_on_loss:
        return Interruption("link", str(error))
    if isinstance(error, Abort | InstrumentError | RecordError):
        return Interruption("aborted", str(error))
    trace = "".join(traceback.format_exception(error))
    reason = f"unexpected {describe_exception(error)}; the record's last event has the details"
    return Interruption("aborted", reason, details={"trace": trace})

"""Why the steps stopped running."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from hil.record.writer import RecordError
from hil.sequence.context import Abort, CheckFailed
from hil.sequence.plan import Interlock
from instruments.errors import InstrumentError, LinkLost, OutputsLost

Kind = Literal["completed", "check_failed", "aborted", "stopped", "pause", "interlock", "link", "outputs"]
_TEMPORARY = ("pause", "interlock", "link", "outputs")


@dataclass(frozen=True)
class Interruption:
    """The first four kinds end the run. `pause` waits for a person, and the others are holds."""

    kind: Kind
    reason: str
    interlock: Interlock | None = None
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def is_final(self) -> bool:
        return self.kind not in _TEMPORARY


class Interrupted(Exception):
    def __init__(self, interruption: Interruption) -> None:
        super().__init__(interruption.reason)
        self.interruption = interruption


def from_error(error: BaseException, *, hold_on_loss: bool) -> Interruption:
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
    frames = traceback.extract_tb(error.__traceback__)
    where = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    reason = f"unexpected {type(error).__name__}: {error}{where}; the record's last event has the details"
    return Interruption("aborted", reason, details={"trace": trace})

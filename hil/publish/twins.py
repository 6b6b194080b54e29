"""Notices other live runs that use this bench's name on the broker, and so share its topics."""

import json
import time
from typing import TypedDict

from hil.record.status import LIVE

# A broker drops a silent client well within this many seconds, and it then gets no command.
_SILENCE = 30.0
# A retained status can be left from a broker's restart. A live run sends a new one within this time.
_RETAINED_SILENCE = 5.0
_MAX_TWINS = 20


class Twin(TypedDict):
    """Another run under this bench's name, with the last state that it published."""

    run_id: str
    state: str


class Twins:
    """Follows the bench's status topic, on which every live run publishes each second."""

    def __init__(self, run_id: str) -> None:
        self._run_id = run_id
        self._live_until: dict[str, float] = {}
        self._states: dict[str, str] = {}  # of the runs that were heard live

    @property
    def heard(self) -> list[Twin]:
        """Also those that have ended, because our next status replaces their last one, or their will."""
        live = self.live()
        return [
            Twin(run_id=run_id, state="offline" if state in LIVE and run_id not in live else state)
            for run_id, state in self._states.items()
        ]

    def live(self) -> list[str]:
        """The ids of the other runs that may obey a command now."""
        return [run_id for run_id, until in self._live_until.items() if until > time.monotonic()]

    def take(self, payload: bytes, *, is_retained: bool) -> str | None:
        """Note a status. Return its run's id if this is the first proof that the run is live."""
        try:
            status = json.loads(payload)
            run_id, state = str(status["run_id"])[:64], str(status["state"])[:64]
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        if run_id == self._run_id:
            return None
        if state not in LIVE:
            self._live_until.pop(run_id, None)
            if run_id in self._states:
                self._states[run_id] = state
            return None
        self._live_until[run_id] = time.monotonic() + (_RETAINED_SILENCE if is_retained else _SILENCE)
        if is_retained:
            return None
        is_new = self._states.pop(run_id, None) not in LIVE
        self._states[run_id] = state
        if len(self._states) > _MAX_TWINS:
            del self._states[next(iter(self._states))]
        return run_id if is_new else None

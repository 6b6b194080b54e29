"""After an interruption, gives the specimens the time to settle that the sequence gave them."""

import asyncio
from collections.abc import Mapping

from hil.engine.journal import Journal
from hil.record.facts import SettlingState
from hil.sequence.plan import Plan
from hil.sequence.steps.wait import seconds_left
from notation.units import show_duration

# A longer `wait` is taken for a time under stress, and only this much of it for settling.
_LONGEST_WAIT = 3600.0
_CLOSED = SettlingState(since=None, needs=0.0, limit=0.0)


class Settling:
    """Follows how long the steps let each level stand before they take a reading.

    Two things are served again. A warm-up that was complete is served while the levels are restored. The
    wait that was under way is served when a reading follows it, so a wait that no reading follows just keeps
    its remaining time. No level is held for longer than the steps had already held it.
    """

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self.is_pending = False  # levels were restored, and the wait under way has not been served again
        self.is_needed = plan.takes_readings
        self._outputs = plan.bench.outputs
        self._journal = journal
        self._progress = journal.progress
        self._clock = journal.progress.in_steps
        self._states = journal.progress.settling
        self._loop = asyncio.get_running_loop()
        self._restored_at = 0.0
        self._warming: set[str] = set()  # restored outputs whose level had not yet served for a cycle
        self._hours_at_change: dict[str, float] = {}

    def note_change(self, name: str, level: float) -> None:
        """A step has given an output a new level."""
        now = self._progress.quiet_since = self._clock.read()
        self.is_pending = False
        self._hours_at_change[name] = self._progress.hours()
        # The state of an output that goes safe is kept, because extending the run may bring its level back.
        if level != self._outputs[name].safe:
            self._states[name] = SettlingState(since=now, needs=0.0, limit=_LONGEST_WAIT)
        elif state := self._states.get(name):
            state["since"] = None

    def hours_at_change(self, name: str) -> float:
        """The age at which the steps last set this output, or else went on after `prepare`."""
        return self._hours_at_change.get(name, self._hours_at_change[""])

    def note_reading(self) -> None:
        self._close(reopen=True)

    def note_cycle(self) -> None:
        """A cycle begins. Levels that merely stay on through the cycles are not warming up."""
        quiet_since = self._progress.quiet_since
        self._close(reopen=False)
        if self.is_pending and self._warming:
            self._progress.quiet_since = quiet_since  # the warm-up before the cycles has yet to be served

    def must_precede(self, name: str, before: float) -> bool:
        """Whether the wait must be served before this output changes, and cannot be left to a reading.

        Otherwise the new level, which may be a short pulse, would be held while the others settle.
        """
        return self.is_needed and (before == self._outputs[name].safe or bool(self._warming - {name}))

    def note_condition_met(self) -> None:
        """A `wait_until` has ended. All the time that it took is warm-up, however long."""
        now = self._progress.quiet_since = self._clock.read()
        for state in self._states.values():
            if (since := state["since"]) is not None:
                if self.is_pending:
                    since = state["since"] = max(since, now - (self._loop.time() - self._restored_at))
                state["limit"] = now - since + _LONGEST_WAIT
        self.is_pending = False

    def warm_up_times(self, levels: Mapping[str, float]) -> dict[str, float]:
        """For the outputs in the order of restoring: how long each must stand before the steps go on."""
        progress, times, longest = self._progress, dict[str, float](), 0.0
        ahead = seconds_left(progress.frame, self._clock.read())
        for name in reversed(list(levels)):
            if (state := self._states.get(name)) and levels[name] != self._outputs[name].safe:
                so_far = 0.0 if state["since"] is None else progress.quiet_since - state["since"]
                longest = max(longest, state["needs"] - ahead, min(so_far, state["limit"] - ahead))
            times[name] = longest
        return times

    def note_restored(self, levels: Mapping[str, float]) -> None:
        self._restored_at = self._loop.time()
        self._hours_at_change = {"": self._progress.hours()}
        energised = [name for name, level in levels.items() if level != self._outputs[name].safe]
        self.is_pending = bool(energised)
        self._warming = {name for name in energised if self._states.get(name, _CLOSED)["since"] is not None}

    async def serve_wait_again(self) -> None:
        """Wait until the restored levels have stood as long as they would have with no interruption."""
        if not self.is_pending:
            return
        stood = min(self._clock.read() - self._progress.quiet_since, _LONGEST_WAIT)
        self._clock.stop()  # so that deadlines shift, as they do for the interruption itself
        try:
            await self.wait(stood - (self._loop.time() - self._restored_at))
        finally:
            self._clock.start()
        self.is_pending = False

    async def wait(self, seconds: float) -> None:
        """Hold the levels while the steps' clock stands still. The time only widens the bounds of an age."""
        if seconds <= 0:
            return
        if seconds >= 1:
            self._journal.event("settling", seconds=round(seconds, 3), message=_announcement(seconds))
        began = self._loop.time()
        try:
            await asyncio.sleep(seconds)
        finally:
            self._progress.uncertain_seconds += self._loop.time() - began

    def _close(self, *, reopen: bool) -> None:
        now = self._progress.quiet_since = self._clock.read()
        for state in self._states.values():
            if (since := state["since"]) is not None:
                state["needs"] = max(state["needs"], min(now - since, state["limit"]))
                state["since"] = now if reopen else None


def _announcement(seconds: float) -> str:
    return f"the levels are back; settling for {show_duration(seconds)} before the next reading"

"""The time that specimens have spent under stress."""

import asyncio

from hil.sequence.context import RunContext


class StressClock:
    """Counts the part of the steps' time in which a stress is on. It is stored in the run under `key`.

    It stores the time of the last switch on the steps' clock, so it loses nothing if the controller is
    killed.
    """

    def __init__(self, run: RunContext, key: str) -> None:
        self._run = run
        self._key = key
        self._seconds, self._marked_at, self._running = run.recall(key, (0.0, 0.0, False))
        self._on_in_prepare = False

    def seconds(self) -> float:
        run = self._run
        if run.preparing or not (self._running or self._on_in_prepare):
            return float(self._seconds)
        return float(self._seconds + run.now() - self._marked_at)

    def switch(self, on: bool) -> None:
        """Note that the stress is now on or off, and store the time so far."""
        if self._run.preparing:
            self._on_in_prepare = on
            return
        self._seconds, self._marked_at = self.seconds(), self._run.now()
        self._running, self._on_in_prepare = on, False
        self._run.remember(self._key, (self._seconds, self._marked_at, on))

    async def mark_when_interrupted(self) -> None:
        """Store the time when this task is cancelled. Start it with `run.spawn`.

        `prepare` follows each interruption, and the steps' clock cannot be read there.
        """
        try:
            await asyncio.Event().wait()
        finally:
            self.switch(self._running or self._on_in_prepare)

"""Hours under stress."""

import asyncio

from hil.sequence.context import RunContext

_KEY = "led stress"


class StressClock:
    """The part of the steps' time in which the LEDs are driven.

    It is kept as a mark on the steps' clock, so a controller that is killed loses none of it.
    """

    def __init__(self, run: RunContext) -> None:
        self._run = run
        self._seconds, self._marked_at, self._running = run.recall(_KEY, (0.0, 0.0, False))
        self._lit_in_prepare = False

    def seconds(self) -> float:
        run = self._run
        if run.preparing or not (self._running or self._lit_in_prepare):
            return float(self._seconds)
        return float(self._seconds + run.now() - self._marked_at)

    def switch(self, on: bool) -> None:
        if self._run.preparing:
            self._lit_in_prepare = on
            return
        self._seconds, self._marked_at = self.seconds(), self._run.now()
        self._running, self._lit_in_prepare = on, False
        self._run.remember(_KEY, (self._seconds, self._marked_at, on))

    async def mark_when_interrupted(self) -> None:
        """During `prepare` the steps' clock cannot be read, so the age must be up to date before."""
        try:
            await asyncio.Event().wait()
        finally:
            self.switch(self._running or self._lit_in_prepare)

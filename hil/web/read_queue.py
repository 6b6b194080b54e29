"""Lets the viewers of a run read its record one at a time.

SQLite can start its write-ahead log afresh only at a moment when nobody reads. Ten viewers whose reads
overlapped would never leave such a moment, and the log would fill the disk.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from hil.record import schema

Result = TypeVar("Result")

# The writer cuts the log back to 16 MB whenever it can, so a longer one is waiting for its readers.
_LONG_LOG = 16_000_000
_STAND_BACK = 1.0


class Turns:
    def __init__(self) -> None:
        self._locks: defaultdict[Path, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._hopeless: dict[Path, int] = {}
        self._waiting: dict[str, asyncio.Task[str]] = {}

    async def share(self, folder: Path, question: str, read: Callable[[], str]) -> str:
        """Those who wait with the same question get one answer, read after the last of them asked."""

        async def answer() -> str:
            async with self._locks[folder]:
                await self._let_log_shrink(folder)
                del self._waiting[question]
                return await asyncio.to_thread(read)

        if question not in self._waiting:
            self._waiting[question] = asyncio.create_task(answer())
        return await asyncio.shield(self._waiting[question])

    async def take(self, folder: Path, read: Callable[[], Result]) -> Result:
        async with self._locks[folder]:
            await self._let_log_shrink(folder)
            return await asyncio.to_thread(read)

    async def _let_log_shrink(self, folder: Path) -> None:
        # A log that did not shrink last time, and has hardly grown since, is not ours to cure.
        limit = self._hopeless.get(folder, 0) + _LONG_LOG
        deadline = time.monotonic() + _STAND_BACK
        while (size := _log_size(folder)) > limit:
            if time.monotonic() > deadline:
                self._hopeless[folder] = size
                return
            await asyncio.sleep(0.02)
        if size <= _LONG_LOG:
            self._hopeless.pop(folder, None)


def _log_size(folder: Path) -> int:
    try:
        return (folder / f"{schema.RECORD}-wal").stat().st_size
    except OSError:
        return 0

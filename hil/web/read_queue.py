"""Lets the viewers of a run read its record one at a time.

SQLite can reset its write-ahead log only at a moment when nobody reads it. Ten viewers whose reads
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
_LOG_WAIT = 1.0


class ReadQueue:
    """Runs the reads of each record one after another, and delays them while its log is too long."""

    def __init__(self) -> None:
        self._locks: defaultdict[Path, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._stuck_size: dict[Path, int] = {}
        self._waiting: dict[str, asyncio.Task[str]] = {}

    async def share(self, folder: Path, request: str, read: Callable[[], str]) -> str:
        """Like `take`, but equal requests that wait together share one read, made after the last came."""

        async def answer() -> str:
            async with self._locks[folder]:
                await self._let_log_shrink(folder)
                del self._waiting[request]
                return await asyncio.to_thread(read)

        if request not in self._waiting:
            self._waiting[request] = asyncio.create_task(answer())
        return await asyncio.shield(self._waiting[request])

    async def take(self, folder: Path, read: Callable[[], Result]) -> Result:
        """Call `read` in a thread, once the earlier reads of this record have ended."""
        async with self._locks[folder]:
            await self._let_log_shrink(folder)
            return await asyncio.to_thread(read)

    async def _let_log_shrink(self, folder: Path) -> None:
        # If waiting did not help last time, another program holds the log. Wait only once it has grown.
        limit = self._stuck_size.get(folder, 0) + _LONG_LOG
        deadline = time.monotonic() + _LOG_WAIT
        while (size := _log_size(folder)) > limit:
            if time.monotonic() > deadline:
                self._stuck_size[folder] = size
                return
            await asyncio.sleep(0.02)
        if size <= _LONG_LOG:
            self._stuck_size.pop(folder, None)


def _log_size(folder: Path) -> int:
    try:
        return (folder / f"{schema.RECORD}-wal").stat().st_size
    except OSError:
        return 0

"""What an instrument was told and must still hold, so that a driver can notice a reset or a power cut."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Generic, TypeVar

from instruments.errors import OutputsLost

K = TypeVar("K")
V = TypeVar("V")


class ExpectedSettings(Generic[K, V]):
    """The confirmed settings of one instrument, in the order in which they were made.

    The driver chooses the keys and the values, and passes in the functions that read and write them, so
    this class knows no protocol. `on_loss` is called whenever the settings are found to be lost.

    While a write is under way, the instrument may hold the old value or the new one. So call `discard`
    before the write, and `remember` after it is confirmed.
    """

    def __init__(self, instrument: str, on_loss: Callable[[], None]) -> None:
        self._instrument = instrument
        self._on_loss = on_loss
        self._values: dict[K, V] = {}
        self._read_back_at: dict[K, float] = {}
        self._verified_at = -math.inf

    def __bool__(self) -> bool:
        return bool(self._values)

    def get(self, key: K) -> V | None:
        return self._values.get(key)

    def items(self) -> list[tuple[K, V]]:
        """A copy, because another task may change the settings while these are read back."""
        return list(self._values.items())

    def remember(self, key: K, value: V, *, track_age: bool = False) -> None:
        """Expect this value from now on. With `track_age`, `has_readback_older_than` covers it."""
        self._values[key] = value
        if track_age:
            self._read_back_at[key] = _now()

    def discard(self, key: K) -> V | None:
        """Stop expecting one setting, and return the value that it had."""
        self._read_back_at.pop(key, None)
        return self._values.pop(key, None)

    def clear(self) -> None:
        self._values.clear()
        self._read_back_at.clear()

    def seconds_since_verified(self) -> float:
        """The time since the last verification that ran to its end."""
        return _now() - self._verified_at

    def has_readback_older_than(self, seconds: float) -> bool:
        """Whether any setting with `track_age` was last read back more than this long ago."""
        now = _now()
        return any(now - moment > seconds for moment in self._read_back_at.values())

    async def verify(
        self, is_held: Callable[[K, V], Awaitable[bool]], items: Iterable[tuple[K, V]] | None = None
    ) -> None:
        """Read back `items`, or else all settings, one by one. Raise OutputsLost if one differs."""
        for key, value in self.items() if items is None else items:
            if not await is_held(key, value):
                raise self.lost()
            if key in self._read_back_at:
                self._read_back_at[key] = _now()
        self._verified_at = _now()

    async def verify_in_groups(self, changed: Callable[[Sequence[V]], Awaitable[str]], size: int) -> None:
        """Like `verify`, for an instrument that can read back `size` settings in one exchange.

        `changed` says what differs in a group. Its text is empty if nothing does.
        """
        values, tracked = list(self._values.values()), list(self._read_back_at)
        for start in range(0, len(values), size):
            if cause := await changed(values[start : start + size]):
                raise self.lost(cause=cause)
        self._verified_at = _now()
        for key in tracked:
            if key in self._read_back_at:
                self._read_back_at[key] = self._verified_at

    async def restore(self, write: Callable[[K, V], Awaitable[None]], keys: Iterable[K]) -> None:
        """Write these settings again. It is for those that cannot be read back."""
        for key in keys:
            if key in self._values:  # the bench may have gone safe during the last write
                await write(key, self._values[key])

    def lost(self, *, certain: bool = True, cause: str = "") -> OutputsLost:
        """Forget every setting, and return the error that the driver must raise."""
        self.clear()
        self._on_loss()
        message = f"{self._instrument} {'lost' if certain else 'may have lost'} its settings"
        return OutputsLost(f"{message}: {cause}" if cause else message)


def _now() -> float:
    return asyncio.get_running_loop().time()

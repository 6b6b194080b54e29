"""The faults between a simulated instrument and its client, for in-process links and sockets alike."""

import math
from collections import deque
from collections.abc import Callable
from random import Random
from typing import NamedTuple

_GARBAGE = "#?~@%&\x7f\xfe\xff"


class ReplyFault(NamedTuple):
    """The fault of one reply: `timeout`, `late_reply`, `split_reply` or `garbage`."""

    kind: str
    delay: float = math.inf


class Wire:
    """The open connections to one simulated instrument, and the faults that affect them."""

    def __init__(self) -> None:
        self.down = 0  # connections are refused while this is above zero
        self.lasting: list[ReplyFault] = []
        self.once: deque[ReplyFault] = deque()
        self.connections: set[Callable[[], None]] = set()  # each closes one

    def drop_connections(self) -> None:
        for close in list(self.connections):
            close()
        self.connections.clear()

    def next_fault(self) -> ReplyFault | None:
        return self.lasting[-1] if self.lasting else self.once.popleft() if self.once else None


def garble(reply: str, random: Random) -> str:
    """Put noise into a reply. Most of the reply stays, as it does on a real line."""
    at = random.randrange(len(reply) + 1)
    return reply[:at] + "".join(random.choices(_GARBAGE, k=random.randint(1, 6))) + reply[at + 1 :]

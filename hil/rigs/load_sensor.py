"""How a rig senses the load that one of its outputs applies."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from instruments.channels import Reading


@dataclass(frozen=True)
class LoadSensor:
    """Shows whether an output's level really reaches the specimens. The engine decides when to read it."""

    name: str  # for messages, such as "the cylinder's pressure"
    read: Callable[[], Awaitable[Reading]]  # the load, in the output's unit
    tolerance: Callable[[float], float]  # the error that is allowed at a level
    settling: float  # the seconds that a new level may take to arrive
    grace: float  # the seconds that the load may be out of tolerance, so that an interlock can act first
    advice: str  # what to check if the load is missing
    is_due: Callable[[], bool] = lambda: True  # false while a step of the rig holds the evidence itself
    shows_return: bool = False  # in a cycle, also check that the load goes back towards the safe level

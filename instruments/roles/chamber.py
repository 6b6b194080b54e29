"""A temperature chamber, and the bench keys for its limits and its safe state."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any

from pydantic import ValidationInfo

from instruments.channels import Reading
from notation.problems import Place
from notation.units import show
from notation.yaml import In, field
from notation.yaml.fields import quantity_of

# Seconds allowed for the safe state. It takes many exchanges, and each lost reply costs a timeout.
# No other safe action waits for it.
SAFING_TIME = 12.0
# The temperature at which a first ramp starts when the safe state is `off`.
ROOM = 23.0
EVENT_STATES = ("off", "on")

Celsius = Annotated[float, In("°C", at_least=-273.15, at_most=2000)]


def _safe_state(node: Any, info: ValidationInfo) -> str | float:
    if isinstance(node, str) and node.lower() in EVENT_STATES:
        return node.lower()
    try:
        return quantity_of(node, info.context).to("°C")
    except ValueError as error:
        raise ValueError(f"write `off`, or a temperature to hold such as 25 °C ({error})") from None


SafeState = Annotated[str | float, field(_safe_state)]


def check_range(lowest: float, highest: float, safe: str | float) -> None:
    """Raise ValueError unless the limits are in order and the safe state is within them."""
    if lowest > highest:
        raise ValueError("min is above max; swap them")
    if safe == "on":
        raise ValueError("safe: write `off`, or the temperature to hold")
    if not isinstance(safe, str) and not lowest <= safe <= highest:
        raise ValueError(f"safe: {show(safe, '°C')} lies outside min and max")


def resting_level(lowest: float, highest: float, safe: str | float) -> float:
    """The temperature that stands for the safe state. For `off`, it is the room's, within the limits."""
    return min(max(ROOM, lowest), highest) if isinstance(safe, str) else safe


class Chamber(ABC):
    """A temperature chamber, with one control loop for each zone.

    Loops are numbered from 1. Temperatures are in °C.
    """

    name: str

    @abstractmethod
    def claim_loop(self, loop: int, place: Place) -> None:
        """Raise InputError unless the loop exists and nothing else in the bench file sets it."""

    @abstractmethod
    async def run_at(self, loop: int, celsius: float) -> None:
        """Control to this set point from now on. Confirmed by reading back."""

    def rounded(self, celsius: float) -> float:
        """The set point that the controller is sent for this temperature."""
        return celsius

    async def rest_at(self, loop: int, celsius: float) -> None:
        """Like `run_at`, for a safe state that holds a temperature."""
        await self.run_at(loop, celsius)

    @abstractmethod
    async def switch_off(self, loop: int) -> None:
        """Neither heat nor cool. Confirmed by reading back."""

    @abstractmethod
    async def measure_temperature(self, loop: int) -> Reading: ...


def going_safe(chamber: Chamber, loop: int, safe: str | float) -> Callable[[], Awaitable[None]]:
    """The action that switches a loop off, or sets its safe temperature."""
    return (
        partial(chamber.switch_off, loop) if isinstance(safe, str) else partial(chamber.rest_at, loop, safe)
    )

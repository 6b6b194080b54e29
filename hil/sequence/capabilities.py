"""What a bench offers to a sequence."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from instruments.channels import Output, Reading, Signal
from notation.problems import Place


@dataclass(frozen=True, slots=True)
class Specimen:
    """`position` is where it is mounted, by the rig's name for that place. `group` is, say, its board."""

    id: str
    position: str = ""
    group: str = ""
    reference: bool = False
    place: Place = field(default_factory=Place, compare=False)


@dataclass(frozen=True, slots=True)
class SpecimenSignal:
    """A signal that each specimen has for itself."""

    unit: str
    read: Callable[[Specimen], Awaitable[Reading]]
    duration: float = 0.0
    repeatable: bool = True
    energises: bool = False


AnySignal = Signal | SpecimenSignal


@dataclass(frozen=True)
class Capabilities:
    outputs: Mapping[str, Output]
    signals: Mapping[str, AnySignal]
    steps: Mapping[str, Any]  # the rig's own Step classes
    mount: Callable[
        [tuple[Specimen, ...], Any], tuple[Specimen, ...]
    ]  # places specimens; reports to Problems
    life_unit: str | None = None
    rig: Any = None  # for the checks of the rig's own steps

"""What a simulation is built from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sim.exposure import Stress


@dataclass(frozen=True)
class Layout:
    """The sections of a bench file, and what is mounted on it."""

    instruments: Mapping[str, Any]
    rig: Any
    sim: Any
    positions: tuple[str, ...] = ()  # those that hold a specimen
    references: frozenset[str] = frozenset()  # those whose specimen is not stressed
    groups: Mapping[str, str] = field(default_factory=dict)  # by position
    stress: Stress | None = None  # by the sequence's levels, for a plant that has no `stress` of its own

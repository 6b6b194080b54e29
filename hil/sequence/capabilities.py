"""What a bench offers to a sequence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from instruments.channels import AnySignal, Output, Specimen
from notation.problems import Problems


@dataclass(frozen=True)
class Capabilities:
    """The names that a sequence can use. `mount` gives specimens their positions."""

    outputs: Mapping[str, Output]
    signals: Mapping[str, AnySignal]
    steps: Mapping[str, Any]  # the rig's own Step classes
    mount: Callable[[tuple[Specimen, ...], Problems], tuple[Specimen, ...]]
    life_unit: str | None = None
    rig: Any = None  # for the checks of the rig's own steps

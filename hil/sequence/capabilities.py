"""What a bench offers to a sequence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from instruments.channels import AnySignal, Output, Specimen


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

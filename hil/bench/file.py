"""The keys of a bench file."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo

from hil.bench.traceability import CalibrationPolicy
from hil.publish.settings import AlertSettings, MqttSettings
from hil.rigs.rig import RIGS, RigSettings
from instruments.driver import DRIVERS
from instruments.links.resources import same_instrument_key
from instruments.settings import Identifier, InstrumentSettings
from notation.plugins import Catalogue
from notation.problems import Place
from notation.yaml import (
    AlreadyReported,
    Context,
    FileSection,
    Interval,
    Name,
    Seconds,
    Section,
    field,
    place_of,
    validate,
)


def _chosen_by(key: str, catalogue: Catalogue[Any]) -> field:
    """A section whose keys depend on the class that one of them names."""

    def read(node: Any, info: ValidationInfo) -> Section:
        context: Context = info.context  # type: ignore[assignment]
        if not isinstance(node, dict) or not isinstance(node.get(key), str):
            wrong_case = isinstance(node, dict) and any(
                found.lower() == key for found in node if found != key
            )
            hint = ", in lower case" if wrong_case else f", as one of {', '.join(catalogue.names())}"
            raise ValueError(f"give its `{key}`{hint}")
        try:
            model: type[Section] = catalogue.find(node[key]).Settings
        except ValueError as error:
            context.problems.error(place_of(node[key], Place()), str(error))
            raise AlreadyReported from None
        if section := validate(model, node, context):
            return section
        raise AlreadyReported

    return field(read, {"x-choice": key})


class LinkSettings(Section):
    """The `links` section: what to do when an instrument stops answering."""

    retry_for: Seconds = 30.0
    """How long to keep trying an instrument that does not answer."""
    on_loss: Literal["abort", "hold"] = "abort"
    """After that: abort, or go safe and wait for it to return."""
    hold_timeout: Interval = 3600.0


class BenchFile(FileSection):
    """A bench file: the instruments, the rig that they form, and where results are published."""

    name: Name = ""
    """The bench's name in MQTT topics and reports."""
    description: str = ""
    instruments: dict[Identifier, Annotated[InstrumentSettings, _chosen_by("driver", DRIVERS)]]
    rig: Annotated[RigSettings, _chosen_by("kind", RIGS)] = Field(default_factory=RigSettings)
    links: LinkSettings = Field(default_factory=LinkSettings)
    calibration: CalibrationPolicy = Field(default_factory=CalibrationPolicy)
    """What to do about a calibration record that is no longer valid."""
    mqtt: MqttSettings | None = None
    alerts: AlertSettings | None = None
    sim: Annotated[Any, field(lambda node, info: node, {"x-plant": True})] = None
    """The truth about the simulated rig. The controller never reads it."""

    def check(self, context: Context) -> None:
        seen: dict[str, str] = {}
        for name, settings in self.instruments.items():
            first = seen.setdefault(same_instrument_key(settings.resource), name)
            if first != name:
                context.problems.error(
                    settings.at("resource"),
                    f"{name} has the address of {first}; declare each instrument once",
                )
            if re.fullmatch(r"TCPIP\d*::[^:]+::\d+", settings.resource, re.IGNORECASE):
                context.problems.warn(
                    settings.at("resource"),
                    "resource: VISA takes this number for a device's name; if it is a port, add ::SOCKET",
                )

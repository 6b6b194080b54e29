"""A bench file, and the drivers and rig that it describes."""

import re
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo

from hil.bench.traceability import CalibrationPolicy, Traceability, calibrated
from hil.bench.without_calibration import without_records
from hil.publish.settings import AlertSettings, MqttSettings
from hil.rigs.rig import RIGS, Rig, RigSettings
from hil.rigs.wiring import Wiring
from hil.sequence.capabilities import Capabilities
from instruments.channels import AnySignal, SafeAction, Specimen
from instruments.driver import DRIVERS, Driver
from instruments.links.resources import same_instrument_key
from instruments.settings import Identifier, InstrumentSettings
from notation.plugins import Catalogue
from notation.problems import InputError, Place, Problems, suggest
from notation.sources import Source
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
    read_yaml,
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
    retry_for: Seconds = 30.0
    """How long to keep trying an instrument that does not answer."""
    on_loss: Literal["abort", "hold"] = "abort"
    """After that: abort, or go safe and wait for it to return."""
    hold_timeout: Interval = 3600.0


class BenchFile(FileSection):
    name: Name = ""
    """The bench's name in MQTT topics and reports."""
    description: str = ""
    instruments: dict[Identifier, Annotated[InstrumentSettings, _chosen_by("driver", DRIVERS)]]
    rig: Annotated[RigSettings, _chosen_by("kind", RIGS)] = Field(default_factory=RigSettings)
    links: LinkSettings = Field(default_factory=LinkSettings)
    calibration: CalibrationPolicy = Field(default_factory=CalibrationPolicy)
    """What becomes of a calibration record that no longer holds."""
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


@dataclass(frozen=True)
class Bench:
    name: str
    file: BenchFile
    source: Source
    drivers: dict[str, Driver]
    rig: Rig
    traceability: Traceability

    def capabilities(self) -> Capabilities:
        outputs = dict(self.rig.outputs)
        signals: dict[str, AnySignal] = dict(self.rig.signals)
        for instrument, driver in self.drivers.items():
            outputs.update({f"{instrument}.{name}": output for name, output in driver.outputs.items()})
            signals.update({f"{instrument}.{name}": signal for name, signal in driver.signals.items()})
        steps = {step.kind: step for step in self.rig.steps}
        return Capabilities(outputs, signals, steps, self._mount, self.rig.life_unit, self.rig)

    def _mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        """Specimens are only put on a bench whose calibration is in date."""
        self.traceability.check_dates(problems, is_under_way=self.source.files.folder is None)
        return self.rig.mount(specimens, problems)

    def calibration(self) -> list[dict[str, Any]]:
        """The calibration records in use, for traceability."""
        return self.traceability.summary()

    def safe_actions(self) -> list[SafeAction]:
        """The rig's own order, then the declared outputs in the order of the file."""
        owners: list[tuple[str, Rig | Driver]] = [("the rig", self.rig), *self.drivers.items()]
        return [action for name, owner in owners for action in _safe_actions(name, owner)]


def _safe_actions(name: str, owner: Rig | Driver) -> list[SafeAction]:
    """A bug in one package's code leaves its outputs unconfirmed, and the others still go safe."""
    try:
        return list(owner.safe_actions())
    except Exception as error:
        cause = f"its safe_actions() raised {_bug(error)}"

    async def refuse() -> None:
        raise RuntimeError(cause)

    return [SafeAction(name, name, refuse)]


def _bug(error: Exception) -> str:
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({last.filename}:{last.lineno})"


def _make_rig(settings: RigSettings, drivers: Mapping[str, Driver], context: Context) -> Rig:
    """Another package's rig looks names up in plain dictionaries, so a slip in the file is a KeyError."""
    try:
        return RIGS.find(settings.kind)(settings, Wiring(drivers, context))
    except ValueError as error:
        raise InputError(f"rig: {error}", settings.at()) from error
    except KeyError as error:
        name = str(error.args[0]) if error.args else ""
        key = next((key for key, value in settings if value == name), None)
        if key and name not in drivers:
            message = f"{key}: unknown instrument {name!r}; {suggest(name, drivers)}"
            raise InputError(message, settings.at(key)) from error
        message = f"rig: it needs {name!r}, which its instruments do not have; declare it ({_bug(error)})"
        raise InputError(message, settings.at()) from error


def read_bench(source: Source, problems: Problems, *, strict: bool = True) -> Bench | None:
    """The bench, or None once its errors are in `problems`. No instrument is touched."""
    context = Context(problems, source)
    try:
        tree = read_yaml(source, problems)
        if isinstance(tree, dict) and "steps" in tree and "instruments" not in tree:
            raise InputError(
                "this is a sequence; name a bench, which has `instruments`", Place(source.name, 1)
            )
        file = validate(BenchFile, tree if strict else without_records(tree), context)
        if file is None:
            return None
        drivers = {name: DRIVERS.find(one.driver)(name, one) for name, one in file.instruments.items()}
        for driver in drivers.values():
            driver.retry_for = file.links.retry_for
            for key, declared in driver.settings.declared_signals.items():
                if getattr(declared, "calibration", None):
                    driver.signals[key] = calibrated(driver.signals[key], declared)
        rig = _make_rig(file.rig, drivers, context)
        rig.protect_outputs()
    except InputError as error:
        problems.add(error)
        return None
    owners: list[Rig | Driver] = [rig, *drivers.values()]
    for owner in owners if strict else ():
        try:
            list(owner.safe_actions())
        except Exception as error:
            message = f"{owner.kind} could not be made safe: its safe_actions() raised {_bug(error)}"
            problems.error(owner.settings.at(), message)
    traceability = Traceability(file, file.calibration, problems)
    return Bench(file.name or source.path.stem, file, source, drivers, rig, traceability)


def bench_to_make_safe(source: Source) -> Bench:
    """Neither a spoilt calibration record nor a faulty `safe_actions` may bar the way to the safe state."""
    if (bench := read_bench(source, problems := Problems())) and not problems.errors:
        return bench
    bench = read_bench(source, problems := Problems(), strict=False)
    problems.raise_if_any()
    assert bench
    return bench

"""What is known at one point of a sequence while it is read, and the fields that depend on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from pydantic import ValidationInfo

from hil.sequence.capabilities import Capabilities
from instruments.channels import AnySignal, Output, Specimen
from notation import yaml
from notation.problems import Place, suggest
from notation.units import show
from notation.yaml import AlreadyReported, Context, place_of
from notation.yaml.fields import quantity_of, text_of

T = TypeVar("T")

# A format that changes a level by less than this share needs no warning.
_UNNOTICED = 1e-8


@dataclass
class Tally:
    """Facts about the whole plan, gathered as its steps are read."""

    steps: int = 0
    counts_cycles: bool = False
    baseline_readings: dict[str, int] = field(default_factory=dict)
    measured: set[tuple[str, str]] = field(default_factory=set)  # (signal, tag)
    # Whose readings those are. None stands for every specimen, and so does a missing entry.
    measured_specimens: dict[tuple[str, str], set[str | None]] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)  # for the result
    has_checks: bool = False  # a `check` or an `if` acts on a reading
    has_plug_in_steps: bool = False  # they may measure without saying so
    levels: dict[str, float] = field(default_factory=dict)
    written: list[tuple[str, float]] = field(default_factory=list)  # every level, in the order read
    rounded: set[tuple[Place, int]] = field(default_factory=set)  # the levels that were warned of
    included: dict[str, Any] = field(default_factory=dict)  # each file's tree, parsed once


@dataclass(frozen=True)
class Scope(Context):
    """What a step can see while it is checked: the bench, the specimens and the parameters.

    `bench` is None when the bench file has errors. Checks that need it are then skipped.
    """

    bench: Capabilities | None = None
    steps: Mapping[str, type[Any]] = field(default_factory=dict)  # the built-in steps and the rig's, by name
    specimens: tuple[Specimen, ...] = ()
    tally: Tally = field(default_factory=Tally)
    in_cycle: bool = False
    in_prepare: bool = False
    includes: tuple[str, ...] = ()
    depth: int = 0
    keeps_quoted_text: bool = True  # False for a run that the first release began, which read "01" as 1

    @property
    def offered(self) -> Capabilities:
        if self.bench is None:
            raise AlreadyReported
        return self.bench

    def rig(self, kind: type[T]) -> T:
        """The bench's rig, for the checks of a step that only this kind of rig has."""
        rig = self.offered.rig
        assert isinstance(rig, kind)
        return rig

    def output(self, name: str) -> Output:
        if name in self.offered.outputs:
            return self.offered.outputs[name]
        hint = "it is a signal, which can only be measured; " if name in self.offered.signals else ""
        raise ValueError(f"unknown output {str(name)!r}; {hint}{suggest(name, self.offered.outputs)}")

    def signal(self, name: str) -> AnySignal:
        if name in self.offered.signals:
            return self.offered.signals[name]
        if "," in name:
            raise ValueError(f"unknown signal {name!r}; put several in brackets: [{name}]")
        hint = "it is an output, which can only be set; " if name in self.offered.outputs else ""
        raise ValueError(f"unknown signal {name!r}; {hint}{suggest(name, self.offered.signals)}")

    def measures(self, signal: str, tag: str = "", specimen: str | None = None) -> None:
        """Note that the step measures this signal, so that a failure criterion can judge it."""
        self.signal(signal)
        if not self.in_prepare:
            self.tally.measured.add((signal, tag))
            self.tally.measured_specimens.setdefault((signal, tag), set()).add(specimen)

    def level(self, output: Output, node: Any) -> float:
        """A value for an output, within its limits, as it will be sent."""
        if output.choices:
            name = str(self.parameters.get(node[1:], node) if str(node).startswith("$") else node)
            if name not in output.choices:
                raise ValueError(f"{name[:60]!r} is not one of its values; {suggest(name, output.choices)}")
            return float(output.choices.index(name))
        level = quantity_of(node, self).to(output.unit)
        output.check(level)
        sent = output.as_sent(level)
        if math.isclose(sent, level, rel_tol=_UNNOTICED):
            return level
        asked, given = (show(one, output.unit, digits=9) for one in (level, sent))
        change = f"the instrument's command has too few digits for {asked}, and sends {given}"
        advice = "change the level, or the format in the output's `write` if it has one"
        if sent == output.safe == 0:
            raise ValueError(f"{change}, which applies nothing; {advice}")
        # A sweep reads the same line for each of its values, and one warning is enough.
        if (key := (place := place_of(node, Place()), id(output))) not in self.tally.rounded:
            self.tally.rounded.add(key)
            self.problems.warn(place, f"{change}; {advice}")
            self.tally.caveats.append(f"{place}: {change}, so that is the level of the test.")
        return sent


def scope_of(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


def sibling(info: ValidationInfo, key: str) -> Any:
    """The value of an earlier field of the same section. If that had an error, no second one is reported."""
    if key not in info.data:
        raise AlreadyReported
    return info.data[key]


def _signal_name(node: Any, info: ValidationInfo) -> str:
    name = text_of(node, info)
    scope_of(info).signal(name)
    return name


def _output_name(node: Any, info: ValidationInfo) -> str:
    name = text_of(node, info)
    scope_of(info).output(name)
    return name


def _specimen_id(node: Any, info: ValidationInfo) -> str:
    name = text_of(node, info)
    known = [specimen.id for specimen in scope_of(info).specimens]
    if name not in known:
        raise ValueError(f"unknown specimen {name!r}; {suggest(name, known)}")
    return name


def _level(node: Any, info: ValidationInfo) -> float:
    scope = scope_of(info)
    return scope.level(scope.output(sibling(info, "output")), node)


SignalName = Annotated[str, yaml.field(_signal_name, {"type": "string"})]
SignalNames = Annotated[tuple[SignalName, ...], yaml.as_tuple]
OutputName = Annotated[str, yaml.field(_output_name, {"type": "string"})]
SpecimenId = Annotated[str, yaml.field(_specimen_id)]
# A level of the output that the section's `output` key names.
Level = Annotated[float, yaml.field(_level)]

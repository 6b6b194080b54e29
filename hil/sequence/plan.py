"""A sequence file, and the plan that it becomes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo

from hil.sequence.capabilities import Capabilities
from hil.sequence.condition import Condition
from hil.sequence.derived import Derived
from hil.sequence.parameters import Parameters
from hil.sequence.scope import Scope, SignalNames, SpecimenId, scope_of
from hil.sequence.specimens import SpecimenEntry
from hil.sequence.step import Block, Duration, Steps, steps_field
from instruments.channels import Specimen
from notation.problems import Problem, suggest
from notation.yaml import FileSection, Interval, Name, Seconds, Section, as_tuple, field
from notation.yaml.fields import quantity_of

# These keys are read first, since the others depend on them. SequenceFile lists them only for the schema.
READ_AHEAD = ("parameters", "specimens", "derived")


class Interlock(Condition):
    """A condition that must not arise. It is watched while the steps run."""

    action: Literal["warn", "hold", "abort"] = "abort"
    every: Interval = 1.0
    """How often the signal is read."""
    armed: Literal["always", "after_prepare"] = "always"
    clear_for: Seconds = 5.0
    """For `hold`: how long it must stay clear before the test goes on."""
    hold_timeout: Interval = 3600.0
    """For `hold`: abort if it has not cleared by then."""
    timeout: Interval | None = None
    """How long a reading may take before that counts as a trip. The default is the bench's retry budget."""

    def check(self, context: Scope) -> None:
        super().check(context)
        self.ask_for_baseline(context)
        for name in self.signal:
            if context.offered.signals[name].energises and self.armed == "always":
                raise ValueError(f"{name} cannot be read while the bench is safe; add `armed: after_prepare`")


class Criterion(Condition):
    """A condition that fails a specimen. It is judged on `measure` readings."""

    name: Name = ""
    """What the record calls it, such as L70."""
    tag: Name | None = None
    """Judge only readings with this tag."""
    specimen: SpecimenId | None = None
    """Judge only this specimen."""
    action: Literal["fail", "note"] = "fail"
    """`note` records when it was met, and leaves the specimen under test."""

    def check(self, context: Scope) -> None:
        super().check(context)
        if self.steady is not None:
            raise ValueError("`steady` cannot be a failure criterion")


class Monitor(Section):
    """Signals that are logged in the background."""

    shorthand = "signal"
    signal: SignalNames
    every: Interval = 10.0


def _stop_when(node: Any, info: ValidationInfo) -> float:
    """How many failures end the run."""
    under_test = sum(not specimen.reference for specimen in scope_of(info).specimens)
    named = {"all_failed": under_test, "any_failed": 1, "never": math.inf}
    if isinstance(node, dict) and list(node) == ["failed"]:
        share = quantity_of(node["failed"], info.context)
        count = math.ceil(share.to("") * (under_test if share.is_percentage else 1) - 1e-9)
        if not 1 <= count <= under_test:
            raise ValueError(f"that is {count} failures, but there are {under_test} specimens")
        return count
    if not isinstance(node, str) or node not in named:
        raise ValueError(f"{suggest(str(node), named)}, or write {{failed: 63 %}} or {{failed: 10}}")
    return named[node]


class SequenceFile(FileSection):
    """A sequence file: what to do to the specimens, and when to stop."""

    name: Name = ""
    description: str = ""
    bench: str | None = None
    """The bench file, relative to this one."""
    parameters: Parameters = None
    specimens: list[SpecimenEntry] | SpecimenEntry | None = None
    derived: dict[str, Derived] = {}
    interlocks: tuple[Interlock, ...] = ()
    failure: tuple[Criterion, ...] = ()
    monitor: Annotated[tuple[Monitor, ...], as_tuple] = ()
    """Signals that are logged in the background."""
    stop_when: Annotated[float | None, field(_stop_when, {"type": ["string", "object"]})] = None
    """`all_failed` (the default), `any_failed`, `never`, or {failed: a count or a percentage}."""
    prepare: Annotated[Block, steps_field(in_prepare=True)] = Field(default_factory=Block)
    """Runs at the start, and again before every continuation."""
    steps: Steps


@dataclass(frozen=True)
class Plan:
    """A sequence that has been checked against its bench, and is ready to run."""

    name: str
    sequence: SequenceFile
    bench: Capabilities  # with the derived signals
    specimens: tuple[Specimen, ...]
    parameters: Mapping[str, str]
    life_unit: str
    baseline_readings: Mapping[str, int]
    driven: frozenset[str]  # the outputs that steps are known to set
    judged: frozenset[tuple[str, str | None]]  # the signals that steps measure, and for whom (None is all)
    takes_readings: bool
    caveats: tuple[str, ...]  # what is known before the run to limit the meaning of its lives
    unjudged: tuple[int, ...]  # the numbers of the failure criteria that no step is known to judge
    errors_for_check: tuple[Problem, ...]  # `hil check` refuses these; a run only warns, as it always has
    levels: tuple[tuple[str, float], ...]  # every output and level that a step names

    @property
    def duration(self) -> Duration:
        prepare, steps = self.sequence.prepare.duration, self.sequence.steps.duration
        return Duration(prepare.least + steps.least, prepare.most + steps.most)

"""The keys of a campaign file."""

import math
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.parameters import ParameterName
from notation.yaml import Context, Count, FileSection, Name, Section, Text, as_tuple, field

MAX_RUNS = 1000


def _scalar(node: Any, info: ValidationInfo) -> Text:
    if not isinstance(node, Text) or not node.strip():
        raise ValueError("expected one value")
    return node


# A value is kept as it was typed, with its line number. The sequence decides what it means.
Scalar = Annotated[Text, field(_scalar)]
Scalars = Annotated[tuple[Scalar, ...], as_tuple]


class RunKeys(Section):
    """The keys that define a run. At the top of the file, they are the defaults for every run."""

    name: Name = ""
    sequence: Scalar | None = None
    bench: Scalars = ()
    """Replaces the sequence's bench. Several benches take the runs in turn, and work side by side."""
    parameters: dict[ParameterName, Scalar] = {}
    specimens: Scalars = ()
    """Replaces the sequence's specimens. {run} stands for the run's number."""


class ListedRun(RunKeys):
    """One entry of the list `runs`."""

    labels: dict[ParameterName, Scalar] = {}
    """Further columns for the life table, such as the board's material."""


class CampaignFile(FileSection, RunKeys):
    """A campaign file: a list of runs, a factorial plan, or both."""

    description: str = ""
    runs: tuple[ListedRun, ...] = ()
    factors: dict[ParameterName, Scalars] = {}
    """Parameters, each with its levels. Every combination is run."""
    replicates: Count = 1
    shuffle: Annotated[int, field(lambda node, info: _seed(node), {"type": "integer"})] | None = None
    """A seed, to take the runs in a random order."""

    def check(self, context: Context) -> None:
        error = context.problems.error
        if not self.sequence:
            for run in self.runs or (self,):
                if not run.sequence:
                    error(run.at(), "no sequence is named; add `sequence: FILE`")
        for name, levels in self.factors.items():
            if not levels:
                error(self.at("factors"), f"{name} has no level; list some, as in [75 mA, 100 mA]")
            for entry in (self, *self.runs):
                if name in entry.parameters:
                    error(entry.parameters[name].place, f"{name} is set here and is also a factor; keep one")
        for run in self.runs:
            for name in run.labels.keys() & {*self.factors, *run.parameters}:
                error(run.labels[name].place, f"{name} is a parameter already; give the label another name")
        count = (len(self.runs) or 1) * self.replicates * math.prod(map(len, self.factors.values()))
        if count > MAX_RUNS:
            raise ValueError(f"this makes {count} runs, and the limit is {MAX_RUNS}; split the campaign")


def _seed(node: Any) -> int:
    if not (isinstance(node, str) and node.isascii() and node.isdigit() and len(node) < 20):
        raise ValueError("give a whole number as the seed, so that the order can be repeated")
    return int(node)

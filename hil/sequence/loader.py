"""Reads a sequence against what a bench offers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hil.sequence.capabilities import Capabilities
from hil.sequence.derived import read_derived
from hil.sequence.parameters import as_text, read_parameters
from hil.sequence.plan import READ_AHEAD, Plan, SequenceFile
from hil.sequence.scope import Scope
from hil.sequence.specimens import read_specimens
from hil.sequence.steps import STEPS
from notation.problems import Problems
from notation.sources import Source
from notation.yaml import Keys, validate


def read_plan(
    tree: Any,
    source: Source,
    bench: Capabilities | None,
    problems: Problems,
    overrides: Mapping[str, str] | None = None,
    specimen_ids: Sequence[str] = (),
) -> Plan | None:
    """The plan, which is only fit to run if `problems` holds no error."""
    scope = Scope(problems, source, bench=bench, steps={**STEPS, **(bench.steps if bench else {})})
    if isinstance(tree, Keys):
        scope = read_parameters(tree.get("parameters"), scope, overrides)
        specimens = read_specimens(tree.get("specimens"), scope, specimen_ids)
        scope = replace(scope, specimens=bench.mount(specimens, problems) if bench else specimens)
        scope = read_derived(tree.get("derived"), scope)
        tree = tree.changed(without=READ_AHEAD)
    sequence = validate(SequenceFile, tree, scope)
    if sequence is None or scope.bench is None:
        return None
    _warn_of_idle_criteria(sequence, scope)
    return Plan(
        name=sequence.name or source.path.stem,
        sequence=sequence,
        bench=scope.bench,
        specimens=scope.specimens,
        parameters=as_text(scope.parameters),
        life_unit=scope.bench.life_unit or ("cycles" if scope.tally.counts_cycles else "h"),
        baseline_readings=scope.tally.baseline_readings,
        levels=tuple(scope.tally.written),
    )


def _warn_of_idle_criteria(sequence: SequenceFile, scope: Scope) -> None:
    for criterion in sequence.failure:
        for name in criterion.signal:
            if not any(
                signal == name and criterion.tag in (None, tag) for signal, tag in scope.tally.measured
            ):
                tagged = f" with the tag {criterion.tag!r}" if criterion.tag else ""
                scope.problems.warn(
                    criterion.at(), f"no step measures {name}{tagged}, so this criterion can never be met"
                )

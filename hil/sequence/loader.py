"""Reads a sequence against what a bench offers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hil.sequence.capabilities import Capabilities
from hil.sequence.derived import read_derived
from hil.sequence.durations import time_sequence
from hil.sequence.parameters import as_text, read_parameters
from hil.sequence.plan import READ_AHEAD, Criterion, Plan, SequenceFile
from hil.sequence.scope import Scope, Tally
from hil.sequence.specimens import read_specimens
from hil.sequence.steps import STEPS
from notation.problems import Problem, Problems
from notation.sources import Source
from notation.yaml import Keys, validate


def read_plan(
    tree: Any,
    source: Source,
    bench: Capabilities | None,
    problems: Problems,
    overrides: Mapping[str, str] | None = None,
    specimen_ids: Sequence[str] = (),
    *,
    keeps_quoted_text: bool = True,
) -> Plan | None:
    """The plan, which is only fit to run if `problems` holds no error."""
    scope = Scope(
        problems,
        source,
        bench=bench,
        steps={**STEPS, **(bench.steps if bench else {})},
        keeps_quoted_text=keeps_quoted_text,
    )
    if isinstance(tree, Keys):
        scope = read_parameters(tree.get("parameters"), scope, overrides)
        specimens = read_specimens(tree.get("specimens"), scope, specimen_ids)
        scope = replace(scope, specimens=bench.mount(specimens, problems) if bench else specimens)
        scope = read_derived(tree.get("derived"), scope)
        tree = tree.changed(without=READ_AHEAD)
    sequence = validate(SequenceFile, tree, scope)
    if sequence is None or scope.bench is None:
        return None
    time_sequence(sequence, scope)
    unjudged, tally = _unjudged_criteria(sequence, scope), scope.tally
    _warn_of_unmeasured_specimens(sequence, scope)
    return Plan(
        name=sequence.name or source.path.stem,
        sequence=sequence,
        bench=scope.bench,
        specimens=scope.specimens,
        parameters=as_text(scope.parameters),
        life_unit=scope.bench.life_unit or ("cycles" if scope.tally.counts_cycles else "h"),
        driven=frozenset(tally.levels.keys() & scope.bench.outputs.keys()),
        judged=frozenset((signal, specimen) for signal, _, specimen in _measurements(tally)),
        takes_readings=bool(tally.measured) or tally.has_checks or tally.has_plug_in_steps,
        caveats=(*tally.caveats, *(f"{one}." for one in unjudged.values() if not tally.has_plug_in_steps)),
        unjudged=tuple(unjudged),
        errors_for_check=() if tally.has_plug_in_steps else tuple(unjudged.values()),
        baseline_readings=scope.tally.baseline_readings,
        levels=tuple(scope.tally.written),
    )


def _unjudged_criteria(sequence: SequenceFile, scope: Scope) -> dict[int, Problem]:
    """Warn of each signal of a criterion that no step measures. Returns the criteria with no signal left."""
    unjudged = {}
    for number, criterion in enumerate(sequence.failure):
        missing = [name for name in criterion.signal if not _is_measured(name, criterion, scope.tally)]
        if missing:
            tagged = f" with the tag {criterion.tag!r}" if criterion.tag else ""
            whose = f" for {criterion.specimen}" if criterion.specimen else ""
            message = (
                f"no step measures {', '.join(missing)}{tagged}{whose}, so this criterion can never be met; "
                "add a `measure` to `steps`, since readings of `monitor` and `prepare` are not judged"
            )
            scope.problems.warn(criterion.at(), message)
            if len(missing) == len(criterion.signal):
                unjudged[number] = Problem(criterion.at(), message)
    return unjudged


def _warn_of_unmeasured_specimens(sequence: SequenceFile, scope: Scope) -> None:
    signals = {name for criterion in sequence.failure for name in criterion.signal}
    measured = {specimen for signal, _, specimen in _measurements(scope.tally) if signal in signals}
    if measured and None not in measured and not scope.tally.has_plug_in_steps:
        for one in [one for one in scope.specimens if not one.reference and one.id not in measured][:5]:
            scope.problems.warn(one.place, f"no step measures {one.id}, so it can neither fail nor survive")


def _is_measured(name: str, criterion: Criterion, tally: Tally) -> bool:
    return any(
        signal == name
        and criterion.tag in (None, tag)
        and (criterion.specimen is None or specimen in (None, criterion.specimen))
        for signal, tag, specimen in _measurements(tally)
    )


def _measurements(tally: Tally) -> list[tuple[str, str, str | None]]:
    return [(*key, one) for key in tally.measured for one in tally.measured_specimens.get(key, (None,))]

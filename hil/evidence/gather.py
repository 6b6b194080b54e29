"""Gathers all the evidence of one run."""

from collections.abc import Sequence
from typing import NamedTuple

from hil.evidence.assumptions import assumptions
from hil.evidence.interlocks import interlock_ranges
from hil.evidence.method import method, sequence
from hil.evidence.parts import Part
from hil.evidence.stress import stress_held
from hil.record.evidence import stored_evidence
from hil.record.facts import About
from hil.record.reader import Run
from hil.record.readings import SeriesTotals
from hil.record.status import RunResult
from notation.display import counted

_MOST_DRAWINGS = 8


class Evidence(NamedTuple):
    """The parts, in the order in which a page shows them."""

    method: Part
    stress: Part
    interlocks: Part
    assumed: Part
    sequence: Part


def gather(
    run: Run, about: About, result: RunResult, series: Sequence[SeriesTotals], most: int = _MOST_DRAWINGS
) -> Evidence:
    """Each part gets at most `most` drawings."""
    stored, most = stored_evidence(run), min(most, _MOST_DRAWINGS)
    stress = stress_held(run, about, series, stored.totals)
    evidence = Evidence(
        method(about, result, stored, stress.drawings),
        stress,
        interlock_ranges(about, stored.totals),
        assumptions(about, result),
        sequence(run, about),
    )
    for part in evidence:
        if left_out := len(part.drawings[most:]):
            part.notes.append(f"Not shown: {counted(left_out, 'further drawing')}.")
            del part.drawings[most:]
    return evidence

"""A sequence and its bench, read and checked together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hil.bench.bench import Bench
from hil.bench.loader import read_bench
from hil.bench.signal_units import keep_units
from hil.sequence.loader import read_plan
from hil.sequence.plan import Plan
from notation.problems import InputError, Place, Problem, Problems
from notation.sources import FileSet, Source
from notation.yaml import place_of, read_yaml

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Job:
    """A checked plan with its bench, and the file and flags that it was read from."""

    plan: Plan
    bench: Bench
    sequence: Source
    overrides: Mapping[str, str]
    specimen_ids: Sequence[str]
    warnings: list[Problem]
    keeps_quoted_text: bool = True

    @property
    def signal_units(self) -> dict[str, str]:
        return {name: signal.unit for name, signal in self.bench.capabilities().signals.items()}


def on_disk(path: PathLike) -> Source:
    return FileSet.on_disk(path).root


def load_job(
    sequence: Source,
    bench: Source | None = None,
    overrides: Mapping[str, str] | None = None,
    specimen_ids: Sequence[str] = (),
    problems: Problems | None = None,
    *,
    keeps_quoted_text: bool = True,
    signal_units: Mapping[str, str] | None = None,
    will_run: bool = True,
) -> Job:
    """Read a sequence and its bench. One InputError lists every error, and no instrument is touched.

    The signals in `signal_units` are converted to those units. A job that is only compared with another
    has no `will_run`, so that a bench that is no longer accepted can still be replaced.
    """
    problems = problems or Problems()
    tree = read_yaml(sequence, problems)
    if isinstance(tree, dict) and "instruments" in tree and "steps" not in tree:
        raise InputError("this is a bench file; name a sequence, which has `steps`", Place(sequence.name, 1))
    if isinstance(tree, dict) and tree.keys() & {"runs", "factors"} and "steps" not in tree:
        raise InputError(
            "this is a campaign; use `hil campaign`, or `hil campaign --check`", Place(sequence.name, 1)
        )
    source = bench or _named_bench(tree, sequence, problems)
    loaded = read_bench(source, problems) if source else None
    for driver in loaded.drivers.values() if loaded and will_run else ():
        driver.settings.check_for_run(problems)
    if loaded and signal_units:
        keep_units(loaded, signal_units, problems)
    plan = read_plan(
        tree,
        sequence,
        loaded.capabilities() if loaded else None,
        problems,
        overrides,
        specimen_ids,
        keeps_quoted_text=keeps_quoted_text,
    )
    problems.raise_if_any()
    assert plan
    assert loaded
    return Job(
        plan,
        loaded,
        sequence,
        dict(overrides or {}),
        tuple(specimen_ids),
        problems.warnings,
        keeps_quoted_text,
    )


def load_bench(source: Source, problems: Problems | None = None) -> Bench:
    problems = problems or Problems()
    bench = read_bench(source, problems)
    problems.raise_if_any()
    assert bench
    return bench


def _named_bench(tree: Any, sequence: Source, problems: Problems) -> Source | None:
    if not isinstance(tree, dict):
        return None
    name = next((value for key, value in tree.items() if key.lower() == "bench"), None)
    place = place_of(name, Place(sequence.name, 1))
    if not isinstance(name, str):
        problems.error(place, "no bench is named; add `bench: FILE`, or pass --bench FILE")
        return None
    bench = on_disk(sequence.beside(name).path)
    try:
        bench.text()
    except InputError as error:
        problems.error(place, f"bench: {error}")
        return None
    return bench

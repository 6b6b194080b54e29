"""Sorts the specimens of a report into the samples whose lives belong together."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from hil.life.data.factors import factor_of
from hil.record import amendments
from hil.record.reader import parameter_changes
from hil.record.status import SpecimenLife, SpecimenResult, interval_start
from hil.report.inputs import ReportedRun
from notation.display import counted

if TYPE_CHECKING:
    from hil.life import LifeTable

_NO_BREAK = "\u00a0"


@dataclass
class Condition:
    """The runs that share the level of every factor."""

    levels: dict[str, str]
    runs: int = 0
    lives: list[SpecimenLife] = field(default_factory=list)

    @property
    def label(self) -> str:
        return label_of(self.levels)

    @property
    def failures(self) -> int:
        return sum(one["status"] == "failed" for one in self.lives)


@dataclass
class Population:
    """The lives that are analysed together, by condition.

    Lives in different units are never pooled, and neither are simulated and measured ones.
    """

    unit: str
    simulated: bool
    conditions: list[Condition]
    # For each factor whose levels are all quantities of one kind: their unit, and each level's number.
    scales: dict[str, tuple[str, dict[str, float]]]
    # The number of specimens that failed at age 0. They are left out of the fits.
    failed_at_zero: int
    # A sentence for each run with lives at more than one stress, which are left out too.
    amended: list[str] = field(default_factory=list)

    @property
    def factors(self) -> list[str]:
        return list(self.conditions[0].levels)

    def table(self, conditions: list[Condition]) -> "LifeTable":
        """The life table of these conditions, with a column of text for each factor."""
        from hil.life import LifeTable

        rows = [(one, condition) for condition in conditions for one in condition.lives]
        return LifeTable.of(
            [one["life"] for one, _ in rows],
            [one["status"] == "failed" for one, _ in rows],
            last_ok=[interval_start(one) for one, _ in rows],
            columns={name: [condition.levels[name] for _, condition in rows] for name in self.factors},
            unit=self.unit,
        )


def label_of(levels: dict[str, str]) -> str:
    return ", ".join(f"{name} {level.replace(' ', _NO_BREAK, 1)}" for name, level in levels.items())


def populations(runs: list[ReportedRun]) -> list[Population]:
    """The populations with more than one life, from the runs that have a failure criterion or a failure."""
    kinds: dict[tuple[str, bool], list[ReportedRun]] = {}
    amended: list[str] = []
    for reported in _at_one_stress(runs, amended):
        if (reported.about["failure"] or reported.failed) and any(one["life"] for one in reported.tested):
            kinds.setdefault((reported.about["life_unit"], reported.simulated), []).append(reported)
    found = [replace(_population(*kind, own), amended=amended) for kind, own in kinds.items()]
    return [one for one in found if sum(len(condition.lives) for condition in one.conditions) > 1]


def _at_one_stress(runs: list[ReportedRun], left_out: list[str]) -> Iterator[ReportedRun]:
    """The runs, with each amended one split by the levels that its specimens had.

    A life at more than one stress is in no part, and `left_out` gets a sentence about it.
    """
    changes = [[one for one in parameter_changes(own.run) if one.role != "other"] for own in runs]
    names = dict.fromkeys(one.parameter for own in changes for one in own)
    for reported, own in zip(runs, changes, strict=True):
        parameters = reported.about["parameters"]
        factors = reported.factors | {name: parameters[name] for name in names if name in parameters}
        parts: dict[tuple[tuple[str, str], ...], list[SpecimenResult]] = {}
        mixed: Counter[str] = Counter()
        for one in reported.tested:
            if lived := amendments.lived_through(own, one):
                mixed[", and ".join(change.in_words(one["unit"]) for change in lived)] += 1
            else:
                parts.setdefault(tuple(amendments.earlier_levels(own, one).items()), []).append(one)
        left_out += (
            f"Left out: {counted(count, 'specimen')} of {reported.label} that lived at more than one stress, "
            f"because {cause}."
            + " The lives that ended before it are kept, and make a fit too short."
            * bool(parts)
            for cause, count in mixed.items()
        )
        for levels, lives in parts.items():
            yield replace(
                reported, factors=factors | dict(levels), result={**reported.result, "specimens": lives}
            )


def _population(unit: str, simulated: bool, runs: list[ReportedRun]) -> Population:
    names = dict.fromkeys(name for reported in runs for name in reported.factors)
    columns, scales = {}, {}
    for name in names:
        levels = [reported.factors.get(name, "–") for reported in runs]
        if scale := _scale(name, levels):
            spelt = {number: level for level, number in reversed(scale[1].items())}
            levels = [spelt[scale[1][level]] for level in levels]  # 0.1 A and 100 mA are one level
        if len(set(levels)) > 1:
            columns[name] = levels
            if scale:
                scales[name] = scale
    conditions: dict[tuple[str, ...], Condition] = {}
    for index, reported in enumerate(runs):
        own = {name: levels[index] for name, levels in columns.items()}
        condition = conditions.setdefault(tuple(own.values()), Condition(own))
        condition.runs += 1
        condition.lives += (one for one in reported.tested if one["life"] > 0)

    def order(condition: Condition) -> list[float]:
        return [
            scales[name][1][level] if name in scales else columns[name].index(level)
            for name, level in condition.levels.items()
        ]

    failed_at_zero = sum(not one["life"] for reported in runs for one in reported.failed)
    return Population(unit, simulated, sorted(conditions.values(), key=order), scales, failed_at_zero)


def _scale(name: str, levels: list[str]) -> tuple[str, dict[str, float]] | None:
    factor = factor_of(name, levels)
    return None if factor.unit is None else (factor.unit, {level: factor.number(level) for level in levels})

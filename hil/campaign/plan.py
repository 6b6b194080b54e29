"""Reads a campaign file, and gives its checked runs in their order. No instrument is contacted."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hil.campaign.file import CampaignFile, ListedRun
from hil.launch.assembly import check_simulation
from hil.launch.job import Job, load_job, on_disk
from hil.life.data.factors import factor_of, level_of
from instruments.links.resources import same_instrument_key
from notation.problems import InputError, Place, Problem, Problems
from notation.sources import Source
from notation.units import UnitError
from notation.yaml import Context, Text, read_yaml, validate


@dataclass(frozen=True)
class _Draft:
    """One run as the file gives it. `index` is its place before any shuffling."""

    index: int
    entry: ListedRun
    levels: dict[str, Text]
    replicate: int


@dataclass(frozen=True)
class PlannedRun:
    """One checked run of a campaign. `folder` is its folder's name, and `index` its place unshuffled."""

    folder: str
    index: int
    replicate: int
    job: Job
    factors: dict[str, str]
    fingerprint: str

    @property
    def equipment(self) -> frozenset[str]:
        """The run's bench and instruments. Runs that share any of them cannot run at the same time."""
        bench = self.job.bench
        instruments = (same_instrument_key(driver.settings.resource) for driver in bench.drivers.values())
        return frozenset((f"bench {bench.name}", *instruments))

    def seed(self, campaign_seed: int) -> int:
        return _stable_random("specimen", campaign_seed, self.index) % 2**31


@dataclass(frozen=True)
class Campaign:
    """A checked campaign file, with its runs in the order in which they start."""

    name: str
    source: Source
    runs: list[PlannedRun]
    factors: list[str]
    warnings: list[Problem]


def read_campaign(path: Path, *, keeps_quoted_text: bool = True) -> Campaign:
    """Read and check a campaign. Raise one InputError that lists every error of every run."""
    source, problems = on_disk(path), Problems()
    tree = read_yaml(source, problems)
    if isinstance(tree, dict) and ("steps" in tree or "instruments" in tree):
        raise InputError(
            "this is not a campaign file; one has the key `runs` or `factors`", Place(source.name, 1)
        )
    file = validate(CampaignFile, tree, Context(problems, source))
    problems.raise_if_any()
    assert file
    drafts = list(_drafts(file))
    if file.shuffle is not None:
        drafts.sort(key=lambda draft: _stable_random("order", file.shuffle, draft.index))
    numbers = [f"{number:0{max(2, len(str(len(drafts))))}d}" for number in range(1, len(drafts) + 1)]
    loader = _JobLoader(file, source, problems, keeps_quoted_text)
    jobs = [loader.job(draft, number) for draft, number in zip(drafts, numbers, strict=True)]
    problems.raise_if_any()
    listed = (name for run in file.runs for name in (*run.labels, *run.parameters))
    names = list(dict.fromkeys((*listed, *file.factors)))
    runs = [
        _planned(draft, number, job, names, file.replicates > 1)
        for draft, number, job in zip(drafts, numbers, jobs, strict=True)
        if job
    ]
    _check_levels_differ(file, drafts, runs, problems)
    _check_columns(names, sorted(runs, key=lambda run: run.index), file, problems)
    problems.raise_if_any()
    return Campaign(file.name or source.path.stem, source, runs, names, problems.warnings)


def fingerprint(sequence: Source, keys: Iterable[str]) -> str:
    """A hash of a sequence and the files that it names. Comments and layout do not change it."""
    files = [sequence.beside(key) for key in sorted(keys)]
    contents = [
        read_yaml(one, Problems())
        if one.key == sequence.key or one.key.endswith((".yaml", ".yml"))
        else one.text()
        for one in files
    ]
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16]


def _stable_random(*what: object) -> int:
    """A pseudo-random number. Unlike `random`, it is the same in every Python, as a stored plan needs."""
    return int.from_bytes(hashlib.sha256(" ".join(map(str, what)).encode()).digest()[:8])


def _drafts(file: CampaignFile) -> Iterator[_Draft]:
    """Every combination comes once before any is repeated, so that an unfinished campaign is balanced."""
    combinations = itertools.product(*file.factors.values())
    cells = itertools.product(range(file.replicates), file.runs or (ListedRun(),), combinations)
    for index, (replicate, entry, levels) in enumerate(cells):
        yield _Draft(index, entry, dict(zip(file.factors, levels, strict=True)), replicate + 1)


class _JobLoader:
    """Loads the sequence and bench of each run. Equal runs are loaded, and their errors reported, once."""

    def __init__(
        self, file: CampaignFile, source: Source, problems: Problems, keeps_quoted_text: bool
    ) -> None:
        self._keeps_quoted_text = keeps_quoted_text
        self._file = file
        self._source = source
        self._problems = problems
        self._jobs: dict[str, Job | None] = {}
        self._turns: dict[tuple[Text, ...], Iterator[Text]] = {}
        self._reported: set[Problem] = set()

    def job(self, draft: _Draft, number: str) -> Job | None:
        file, entry = self._file, draft.entry
        benches = entry.bench or file.bench
        bench = next(self._turns.setdefault(benches, itertools.cycle(benches)), None)
        sequence = entry.sequence or file.sequence
        assert sequence
        values = {**file.parameters, **entry.parameters, **draft.levels}
        specimens = [name.replace("{run}", number) for name in entry.specimens or file.specimens]
        key = json.dumps([sequence, bench, values, specimens])
        if key not in self._jobs:
            self._jobs[key] = self._load(draft, sequence, bench, values, specimens)
        return self._jobs[key]

    def _load(
        self, draft: _Draft, sequence: Text, bench: Text | None, values: dict[str, Text], specimens: list[str]
    ) -> Job | None:
        sources = {name: self._named(name) for name in (sequence, bench) if name}
        if not all(sources.values()) or not (source := sources[sequence]):
            return None
        found = Problems()
        try:
            overrides = {name: str(value) for name, value in values.items()}
            job = load_job(
                source,
                sources[bench] if bench else None,
                overrides,
                specimens,
                found,
                keeps_quoted_text=self._keeps_quoted_text,
            )
            check_simulation(job.bench, job.plan, found)
            found.raise_if_any()
        except InputError as error:
            for problem in error.problems:
                self._report(problem, draft, values)
            return None
        for warning in found.warnings:
            self._problems.warn(warning.place, warning.message)
        return job

    def _named(self, name: Text) -> Source | None:
        try:
            return on_disk(self._source.named(name).name)
        except ValueError as error:
            self._problems.error(name.place, str(error))
            return None

    def _report(self, problem: Problem, draft: _Draft, values: dict[str, Text]) -> None:
        """Report a problem. One that `hil run` places at a flag gets its line in the campaign file."""
        flag, _, name = problem.place.file.partition(" ")
        if flag == "--set":
            message = f"{name}: {problem.message}" if name else problem.message
            name = name or next(one for one in values if f"parameter {one!r}" in problem.message)
            self._problems.error(values[name].place, message)
        elif flag == "--specimen":
            entry = draft.entry if draft.entry.specimens else self._file
            self._problems.error(entry.at("specimens"), problem.message)
        elif problem not in self._reported:
            self._reported.add(problem)
            given = ", ".join(f"{name} {value} from {value.place}" for name, value in values.items())
            self._problems.error(problem.place, problem.message + (f" (with {given})" if given else ""))


def _planned(draft: _Draft, number: str, job: Job, names: list[str], replicated: bool) -> PlannedRun:
    known = {**job.plan.parameters, **draft.entry.labels}
    factors = {name: str(known[name]) for name in names if name in known}
    if job.keeps_quoted_text:
        unquoted = {name for name, label in draft.entry.labels.items() if not label.quoted}
        factors = {name: level if name in unquoted else level_of(level) for name, level in factors.items()}
    own = (
        [draft.entry.name]
        if draft.entry.name
        else [*draft.entry.labels.values(), *draft.entry.parameters.values()]
    )
    words = [*own, *(factors[name] for name in draft.levels)] or [job.sequence.path.stem]
    slug = "-".join(filter(None, map(_slug, words)))[:60].strip("-.")
    folder = "-".join(filter(None, (number, slug, f"r{draft.replicate}" if replicated else "")))
    digest = fingerprint(job.sequence, job.sequence.files.texts)
    return PlannedRun(folder, draft.index, draft.replicate, job, factors, digest)


def _slug(word: str) -> str:
    compact = re.sub(r"(?<=\d) |°", "", re.sub(r"^[-−](?=\d)", "minus", word)).replace("µ", "u")
    return re.sub(r"[^A-Za-z0-9.]+", "-", compact).strip("-")


def _check_levels_differ(
    file: CampaignFile, drafts: list[_Draft], runs: list[PlannedRun], problems: Problems
) -> None:
    for name, levels in file.factors.items():
        read = {draft.levels[name]: run.factors[name] for draft, run in zip(drafts, runs, strict=True)}
        try:
            column = factor_of(name, list(read.values()), strict=True)
        except UnitError:
            continue  # `_check_columns` reports this error.
        cells = [column.cell(read[level]) for level in levels]
        for at, level in enumerate(levels):
            if cells[at] in cells[:at]:
                problems.error(
                    level.place, f"{name} has the level {level} twice; to repeat runs, use `replicates`"
                )


def _check_columns(names: list[str], runs: list[PlannedRun], file: CampaignFile, problems: Problems) -> None:
    headings = set()
    for name in names:
        place = file.at("factors" if name in file.factors else "runs")
        levels = [run.factors[name] for run in runs if name in run.factors]
        try:
            heading = factor_of(name, levels, strict=True).heading
        except UnitError as error:
            problems.error(place, f"the levels of {name} do not fit one column: {error}")
            continue
        if heading in headings:
            problems.error(place, f"two factors would have the column {heading}; rename one")
        headings.add(heading)

"""Reads the runs and campaigns that a report covers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hil.life.data.factors import levels_of
from hil.record import schema
from hil.record.campaign import MANIFEST, is_campaign, read_manifest
from hil.record.facts import About, is_simulated
from hil.record.reader import Run
from hil.record.status import LIVE, RunResult, SpecimenLife
from notation.display import without_folders
from notation.problems import InputError, Place


@dataclass
class ReportedRun:
    """One run in a report. Its result is read once, so that all parts of the report agree on a live run."""

    run: Run
    label: str
    about: About
    result: RunResult
    factors: dict[str, str] = field(default_factory=dict)

    @cached_property
    def simulated(self) -> bool:
        return is_simulated(self.about)

    @property
    def is_live(self) -> bool:
        return self.result["outcome"] in LIVE

    @property
    def tested(self) -> list[SpecimenLife]:
        return [one for one in self.result["specimens"] if one["status"] != "reference"]

    @property
    def failed(self) -> list[SpecimenLife]:
        """The specimens that failed, the earliest first."""
        return sorted((one for one in self.tested if one["status"] == "failed"), key=lambda one: one["life"])


@dataclass
class ReportInputs:
    """The runs and campaigns that one report covers."""

    runs: list[ReportedRun] = field(default_factory=list)
    campaigns: list[str] = field(default_factory=list)
    # Runs that a campaign plans but that have no readable record: (label, factors, why).
    missing: list[tuple[str, dict[str, str], str]] = field(default_factory=list)
    planned_as_simulated: bool = False

    @property
    def is_single(self) -> bool:
        return len(self.runs) == 1 and not self.campaigns

    @property
    def title(self) -> str:
        names = list(dict.fromkeys(self.campaigns or (reported.about["name"] for reported in self.runs)))
        return "; ".join(names) if len(names) <= 3 else f"{len(self.runs)} runs"

    @property
    def simulated(self) -> bool:
        return self.planned_as_simulated or any(reported.simulated for reported in self.runs)

    @property
    def partly_real(self) -> bool:
        return not all(reported.simulated for reported in self.runs)

    @property
    def factors(self) -> list[str]:
        levels = [*(reported.factors for reported in self.runs), *(factors for _, factors, _ in self.missing)]
        return list(dict.fromkeys(name for factors in levels for name in factors))


def read_inputs(sources: Sequence[Path]) -> ReportInputs:
    if not sources:
        raise InputError("name the folder of a run or of a campaign")
    inputs, single_runs = ReportInputs(), []
    for source in sources:
        if is_campaign(source):
            _add_campaign(inputs, source)
        elif _has_file(source, schema.RECORD):
            single_runs.append(_read_run(source, {}))
        else:
            raise InputError(_not_a_source(source), Place(str(source)))
    # A run that is named twice, or a copy of it, must not count twice in a fit.
    unique: dict[str, ReportedRun] = {}
    for reported in (*inputs.runs, *single_runs):
        unique.setdefault(reported.about["run_id"], reported)
    inputs.runs = list(unique.values())
    if single_runs:
        _add_differing_parameters(inputs.runs)
    if len({reported.about["name"] for reported in inputs.runs}) > 1:
        for reported in inputs.runs:
            reported.factors.setdefault("sequence", reported.about["name"])
    _make_labels_unique(inputs.runs)
    return inputs


def _has_file(folder: Path, name: str) -> bool:
    try:
        return (folder / name).is_file()
    except OSError:
        return False


def _not_a_source(source: Path) -> str:
    problem = f"this is neither a run nor a campaign: it has no {schema.RECORD} and no {MANIFEST}"
    try:
        inside = sorted(path for path in source.iterdir() if _has_file(path, schema.RECORD))
    except FileNotFoundError:
        return "there is no such folder; name the folder of a run or of a campaign"
    except OSError:
        inside = []
    return f"{problem}; name the runs inside it, such as {inside[0]}" if inside else problem


def _read_run(folder: Path, factors: dict[str, str]) -> ReportedRun:
    run = Run(folder)
    result = run.result()
    result["reason"] = without_folders(result["reason"])
    return ReportedRun(run, folder.resolve().name, run.about(), result, factors)


def _add_campaign(inputs: ReportInputs, folder: Path) -> None:
    manifest = read_manifest(folder)
    inputs.campaigns.append(manifest.name)
    inputs.planned_as_simulated |= manifest.simulated
    for run in manifest.runs:
        try:
            inputs.runs.append(_read_run(run.folder, run.factors))
        except InputError as error:
            state = "skipped" if run.skipped else "not run"
            why = (
                f"unreadable: {error.problems[0].message}" if _has_file(run.folder, schema.RECORD) else state
            )
            inputs.missing.append((run.folder.name, run.factors, why))


def _add_differing_parameters(runs: list[ReportedRun]) -> None:
    """Outside a campaign, the factors are the parameters that the runs do not share."""
    parameters = [levels_of(reported.about["parameters"]) for reported in runs]
    for name in dict.fromkeys(name for own in parameters for name in own):
        if len({own[name] for own in parameters if name in own}) > 1:
            for reported, own in zip(runs, parameters, strict=True):
                if name in own:
                    reported.factors.setdefault(name, own[name])


def _make_labels_unique(runs: list[ReportedRun]) -> None:
    labels = [reported.label for reported in runs]
    for reported in runs:
        if labels.count(reported.label) > 1:
            reported.label = f"{reported.run.folder.resolve().parent.name}/{reported.label}"

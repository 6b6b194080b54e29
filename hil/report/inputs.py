"""What a report is about: runs, and the campaign that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hil.life.data.from_runs import is_simulated
from hil.record import schema
from hil.record.campaign import MANIFEST, is_campaign, read_manifest
from hil.record.facts import About
from hil.record.reader import Run
from hil.record.status import LIVE, RunResult, SpecimenLife
from notation.display import without_folders
from notation.problems import InputError, Place


@dataclass
class Member:
    """One run, with its result as it was at one moment."""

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
        """The earliest first."""
        return sorted((one for one in self.tested if one["status"] == "failed"), key=lambda one: one["life"])


@dataclass
class Subject:
    members: list[Member] = field(default_factory=list)
    campaigns: list[str] = field(default_factory=list)
    # Runs that a campaign plans but that have no readable record: (label, factors, why).
    missing: list[tuple[str, dict[str, str], str]] = field(default_factory=list)
    planned_as_simulated: bool = False

    @property
    def is_single(self) -> bool:
        return len(self.members) == 1 and not self.campaigns

    @property
    def title(self) -> str:
        names = list(dict.fromkeys(self.campaigns or (member.about["name"] for member in self.members)))
        return "; ".join(names) if len(names) <= 3 else f"{len(self.members)} runs"

    @property
    def simulated(self) -> bool:
        return self.planned_as_simulated or any(member.simulated for member in self.members)

    @property
    def partly_real(self) -> bool:
        return not all(member.simulated for member in self.members)

    @property
    def factors(self) -> list[str]:
        levels = [*(member.factors for member in self.members), *(factors for _, factors, _ in self.missing)]
        return list(dict.fromkeys(name for factors in levels for name in factors))


def read_subject(sources: Sequence[Path]) -> Subject:
    if not sources:
        raise InputError("name the folder of a run or of a campaign")
    subject, loose = Subject(), []
    for source in sources:
        if is_campaign(source):
            _add_campaign(subject, source)
        elif _holds(source, schema.RECORD):
            loose.append(_member(source, {}))
        else:
            raise InputError(_not_a_source(source), Place(str(source)))
    # A run that is named twice, or a copy of it, must not count twice in a fit.
    unique: dict[str, Member] = {}
    for member in (*subject.members, *loose):
        unique.setdefault(member.about["run_id"], member)
    subject.members = list(unique.values())
    if loose:
        _add_differing_parameters(subject.members)
    if len({member.about["name"] for member in subject.members}) > 1:
        for member in subject.members:
            member.factors.setdefault("sequence", member.about["name"])
    _tell_apart(subject.members)
    return subject


def _holds(folder: Path, name: str) -> bool:
    try:
        return (folder / name).is_file()
    except OSError:
        return False


def _not_a_source(source: Path) -> str:
    problem = f"this is neither a run nor a campaign: it has no {schema.RECORD} and no {MANIFEST}"
    try:
        inside = sorted(path for path in source.iterdir() if _holds(path, schema.RECORD))
    except FileNotFoundError:
        return "there is no such folder; name the folder of a run or of a campaign"
    except OSError:
        inside = []
    return f"{problem}; name the runs inside it, such as {inside[0]}" if inside else problem


def _member(folder: Path, factors: dict[str, str]) -> Member:
    run = Run(folder)
    result = run.result()
    result["reason"] = without_folders(result["reason"])
    return Member(run, folder.resolve().name, run.about(), result, factors)


def _add_campaign(subject: Subject, folder: Path) -> None:
    manifest = read_manifest(folder)
    subject.campaigns.append(manifest.name)
    subject.planned_as_simulated |= manifest.simulated
    for run in manifest.runs:
        try:
            subject.members.append(_member(run.folder, run.factors))
        except InputError as error:
            state = "skipped" if run.skipped else "not run"
            why = f"unreadable: {error.problems[0].message}" if _holds(run.folder, schema.RECORD) else state
            subject.missing.append((run.folder.name, run.factors, why))


def _add_differing_parameters(members: list[Member]) -> None:
    """Outside a campaign, the factors are the parameters that the runs do not share."""
    parameters = [member.about["parameters"] for member in members]
    for name in dict.fromkeys(name for own in parameters for name in own):
        if len({own[name] for own in parameters if name in own}) > 1:
            for member, own in zip(members, parameters, strict=True):
                if name in own:
                    member.factors.setdefault(name, own[name])


def _tell_apart(members: list[Member]) -> None:
    labels = [member.label for member in members]
    for member in members:
        if labels.count(member.label) > 1:
            member.label = f"{member.run.folder.resolve().parent.name}/{member.label}"

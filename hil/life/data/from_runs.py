"""The lives that runs recorded, as rows with the levels at which each was tested."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from hil.life.data.factors import Factor, factors_of, is_same_level, setting_of, with_levels
from hil.record import amendments
from hil.record.campaign import read_manifest, record_in
from hil.record.export import life_headings, marked_as_simulated
from hil.record.facts import is_simulated
from hil.record.reader import LIFE_COLUMNS, Run, parameter_changes, stored_caveats
from hil.record.rows import Row
from hil.record.status import ENDED
from notation.problems import InputError


@dataclass
class Lives:
    """The rows of a life table, as a run or a campaign recorded them.

    `levels` are the headings of the parameters or factors, and `factors` are the headings that hold a
    campaign's planned levels. `folders` are a campaign's runs. `unfinished` has a warning for each run that
    has not ended.
    """

    simulated: bool
    rows: list[Row] = field(default_factory=list)
    levels: list[str] = field(default_factory=list)
    factors: list[str] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)

    @property
    def headings(self) -> list[str]:
        return list(life_headings(LIFE_COLUMNS, ["run"], self.levels, *self.rows))


def run_lives(run: Run, factors: Mapping[str, Factor]) -> Lives:
    """The lives of one run. `factors` has a column for each of the run's parameters."""
    about = run.about()
    rows = list(chain(*with_levels(_rows(run, about["parameters"], factors))))
    levels = list(_cells(about["parameters"], factors))
    return Lives(is_simulated(about), rows, levels, warnings=_caveats(run), unfinished=_unfinished(run))


def campaign_lives(folder: Path) -> Lives:
    """The lives in a campaign's records now. An unreadable run is left out, with a warning."""
    manifest = read_manifest(folder)
    factors = factors_of([one.factors for one in sorted(manifest.runs, key=lambda one: one.index)])
    found, runs = Lives(manifest.simulated, folders=[one.folder for one in manifest.runs]), []
    for entry in manifest.runs:
        try:
            if not (run := record_in(entry.folder)):
                continue
            about = run.about()
            found.unfinished += _unfinished(run)
            amended = {
                name: used
                for name, planned in entry.parameters.items()
                if name in entry.factors
                and not is_same_level(used := about["parameters"].get(name, planned), planned)
            }
            runs += _rows(run, entry.factors | amended, factors)
            found.warnings += _caveats(run)
        except InputError as error:
            found.warnings.append(f"a run is left out of the lives: {error}")
            continue
        found.simulated |= is_simulated(about)
        found.warnings += (
            f"{entry.folder.name} was amended to {name} {used} from the planned {entry.parameters[name]}; "
            "each life counts at the level that it had"
            for name, used in amended.items()
        )
    found.rows = list(chain(*with_levels(runs)))
    found.levels = [factor.heading for factor in factors.values()]
    present = found.headings
    found.factors = [setting_of(one) if setting_of(one) in present else one for one in found.levels]
    return found


def _rows(
    run: Run, levels: Mapping[str, str], factors: Mapping[str, Factor]
) -> list[tuple[list[Row], Mapping[str, float | str]]]:
    """Each life with its levels. One that ended before an amendment keeps the levels that it had."""
    name, changes, simulated = run.folder.resolve().name, parameter_changes(run), is_simulated(run.about())
    tested = [one for one in run.result()["specimens"] if one["status"] != "reference"] if changes else []
    earlier = {one["id"]: amendments.earlier_levels(changes, one) for one in tested}
    rows: list[tuple[list[Row], Mapping[str, float | str]]] = []
    latest = _cells(levels, factors)
    for life in run.life():
        row = {**life, "run": name}
        own = {key: level for key, level in earlier.get(life["specimen"], {}).items() if key in levels}
        rows.append(([marked_as_simulated(row) if simulated else row], latest | _cells(own, factors)))
    return rows


def _caveats(run: Run) -> list[str]:
    """What limits the meaning of a run's lives. An amended time inside a cycle can change them too."""
    return [f"{run.folder.name}: {caveat}" for caveat in stored_caveats(run)] + [
        f"{run.folder.name}: {change.in_words(run.about()['life_unit'])}; later lives count at the new timing"
        for change in parameter_changes(run)
        if change.role == "timing" and change.age
    ]


def _cells(levels: Mapping[str, str], factors: Mapping[str, Factor]) -> dict[str, float | str]:
    return {factors[name].heading: factors[name].cell(level) for name, level in levels.items()}


def _unfinished(run: Run) -> list[str]:
    if (outcome := run.status()["outcome"]) in ENDED:
        return []
    return [f"{run.folder} has not ended (it is {outcome}); its survivors count at their present age"]

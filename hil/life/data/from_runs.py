"""The lives that runs recorded, as rows with the levels at which each was tested."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from hil.life.data.factors import Factor, factors_of, is_same_level, setting_of, with_levels
from hil.record.campaign import read_manifest, record_in
from hil.record.facts import About
from hil.record.reader import LIFE_COLUMNS, Run
from hil.record.rows import Row
from hil.record.status import ENDED
from notation.problems import InputError

_SIMULATOR = re.compile(r"^hil,simulated instrument,|,SIM\d{6},")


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
        return list(dict.fromkeys(chain(LIFE_COLUMNS, ["run"], self.levels, *self.rows)))


def is_simulated(about: About) -> bool:
    """Whether the run used --sim, or the instruments of `hil sim serve`."""
    identities = (one["identity"] or "" for one in about["instruments"].values())
    return bool(about["simulated"]) or any(map(_SIMULATOR.search, identities))


def run_lives(run: Run, factors: Mapping[str, Factor]) -> Lives:
    """The lives of one run. `factors` has a column for each of the run's parameters."""
    about = run.about()
    levels = _cells(about["parameters"], factors)
    (rows,) = with_levels([(_rows(run), levels)])
    return Lives(is_simulated(about), rows, list(levels), unfinished=_unfinished(run))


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
            runs.append((_rows(run), _cells(entry.factors, factors)))
        except InputError as error:
            found.warnings.append(f"a run is left out of the lives: {error}")
            continue
        found.simulated |= is_simulated(about)
        found.warnings += (
            f"{entry.folder.name} was amended to {name} {used}, but its lives count at the planned {planned}"
            for name, planned in entry.parameters.items()
            if name in entry.factors
            and not is_same_level(used := about["parameters"].get(name, planned), planned)
        )
    found.rows = list(chain(*with_levels(runs)))
    found.levels = [factor.heading for factor in factors.values()]
    present = found.headings
    found.factors = [setting_of(one) if setting_of(one) in present else one for one in found.levels]
    return found


def _rows(run: Run) -> list[Row]:
    name = run.folder.resolve().name
    return [{**life, "run": name} for life in run.life()]


def _cells(levels: Mapping[str, str], factors: Mapping[str, Factor]) -> dict[str, float | str]:
    return {factors[name].heading: factors[name].cell(level) for name, level in levels.items()}


def _unfinished(run: Run) -> list[str]:
    if (outcome := run.status()["outcome"]) in ENDED:
        return []
    return [f"{run.folder} has not ended (it is {outcome}); its survivors count at their present age"]

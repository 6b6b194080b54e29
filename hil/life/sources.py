"""Life tables from runs, campaigns and files, joined into one."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.files import InputError, Place, read_text
from calibration.units import UnitError, evaluate
from calibration.units.unit import TEMPERATURE
from hil.life.life_sheet import KNOWN, life_table, mixed_units
from hil.life.sheets import Cell, Column, Decimal, Sheet, key_of, read_sheet
from hil.life.table import LifeTable
from hil.record import schema
from hil.record.reader import ENDED, Run

Source = str | os.PathLike[str] | Run

_CAMPAIGN, _CAMPAIGN_LIVES, _CAMPAIGN_FORMAT = "campaign.json", "life.csv", 1


def read(
    *sources: Source, decimal: Decimal | None = None, sheet: str | None = None, failed: str | None = None
) -> LifeTable:
    """The lives of runs, campaigns, CSV and xlsx files. The column `source` says where each row came from.

    A run's parameters become columns, such as `temperature_C` and `force_N`. `decimal`, `sheet` and
    `failed` (the status that means failed) settle what a file leaves open.
    """
    if not sources:
        raise InputError("name a run, a campaign or a table")
    tables = []
    seen: set[str] = set()
    units: dict[str, str] = {}
    for source in sources:
        path = source.folder if isinstance(source, Run) else Path(source)
        name = str(path)
        if path.name == _CAMPAIGN_LIVES and os.path.isfile(path.with_name(_CAMPAIGN)):  # noqa: PTH113
            path = path.parent
        if os.path.isfile(path / _CAMPAIGN):  # noqa: PTH113 - Path.is_file can raise
            table, parts = _campaign(path, decimal)
        elif os.path.isdir(path):  # noqa: PTH112
            table, parts = _run(path, units), []
        else:
            table, parts = life_table(read_sheet(path, KNOWN, decimal=decimal, sheet=sheet), failed), []
        if seen & (identities := {os.path.realpath(one) for one in (path, *parts)}):
            raise InputError("these lives are named twice, and would count double", Place(name))
        seen |= identities
        labels = {"source": np.full(len(table), name, dtype=object)}
        tables.append((name, replace(table, columns=labels | dict(table.columns))))
    return _joined(tables)


def _run(folder: Path, units: dict[str, str]) -> LifeTable:
    if not (folder / schema.RECORD).exists():
        raise InputError(
            "this folder is neither a run nor a campaign; name the runs or the tables in it",
            Place(str(folder)),
        )
    run = Run(folder)
    about, lives = run.about(), run.life()
    if not lives:
        raise InputError("this run has no specimen under test", Place(str(folder)))
    settings = dict(_parameter(name, str(text), units) for name, text in about["parameters"].items())
    own = dict.fromkeys(name for row in lives for name in row)
    columns = [Column(name, [_cell(row.get(name), settings.get(name, "")) for row in lives]) for name in own]
    table = life_table(Sheet(str(folder), 0, columns, [0] * len(lives), "point"), recorded=True)
    # What the rig measured on each specimen takes the name, and the setting stays as a factor.
    settings = {f"set_{name}" if name in own else name: value for name, value in settings.items()}
    added = {
        name: np.full(len(table), value, dtype=object)
        for name, value in {**settings, "run": folder.resolve().name}.items()
    }
    warnings = table.warnings
    if (outcome := run.status()["outcome"]) not in ENDED:
        warnings += (f"{folder} has not ended (it is {outcome}); its survivors count at their present age",)
    return replace(
        table, columns=added | dict(table.columns), simulated=about["simulated"], warnings=warnings
    )


def _cell(value: object, otherwise: Cell) -> Cell:
    if value is None:
        return otherwise
    return float(value) if isinstance(value, int | float) else str(value)


def _parameter(name: str, text: str, units: dict[str, str]) -> tuple[str, Cell]:
    """In the unit that the first run used, so that 0.1 A and 75 mA stand in one column."""
    try:
        quantity = evaluate(text)
        unit = "°C" if quantity.zero or _is_kelvin(name, quantity.dimension) else quantity.unit
        unit = units.setdefault(name, unit)
        return f"{name}_{unit.removeprefix('°')}" if unit else name, quantity.to(unit)
    except UnitError:
        return name, text


def _is_kelvin(name: str, dimension: object) -> bool:
    """Kelvin under another name may be a difference, such as a tolerance."""
    return dimension == TEMPERATURE and name == "temperature"


def _campaign(folder: Path, decimal: Decimal | None) -> tuple[LifeTable, list[Path]]:
    """And the folders of its runs."""
    place = Place(str(folder / _CAMPAIGN))
    try:
        about = json.loads(read_text(folder / _CAMPAIGN, limit=50_000_000))
        if about["format"] != _CAMPAIGN_FORMAT:
            raise InputError(f"this campaign has format {about['format']}; upgrade hil to read it", place)
        simulated, names = bool(about["simulated"]), [str(name) for name in about["factors"]]
        runs = [folder / run["folder"] for run in about["runs"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"the file is damaged; name the runs in {folder} instead", place) from None
    table = life_table(read_sheet(folder / _CAMPAIGN_LIVES, KNOWN, decimal=decimal), recorded=True)
    factors = tuple(found for name in names if (found := table.find(f"set_{name}") or table.find(name)))
    return replace(table, simulated=simulated, factors=factors), runs


def _joined(named: list[tuple[str, LifeTable]]) -> LifeTable:
    tables = [table for _, table in named]
    unit = next((table.unit for table in tables if table.unit), "")
    warnings = [warning for table in tables for warning in table.warnings]
    for name, table in named:
        if table.unit not in ("", unit):
            raise InputError(mixed_units(table.unit, unit), Place(name))
        if table.unit != unit:
            warnings.append(f"{name} names no unit, and is taken to be in {unit}")
    if not any(map(len, tables)):
        raise InputError("no unit here has an age above 0", Place(named[0][0]))
    if len({table.simulated for table in tables}) > 1:
        warnings.append("simulated lives are mixed with others")
    headings: dict[str, str] = {}
    for table in tables:
        for heading in table.columns:
            headings.setdefault(key_of(heading), heading)

    def cells(table: LifeTable, key: str) -> np.ndarray:
        found = [values for heading, values in table.columns.items() if key_of(heading) == key]
        return found[-1] if found else np.full(len(table), "", dtype=object)

    return LifeTable(
        np.concatenate([table.time for table in tables]),
        np.concatenate([table.failed for table in tables]),
        np.concatenate([table.count for table in tables]),
        np.concatenate([table.last_ok for table in tables]),
        {name: np.concatenate([cells(table, key) for table in tables]) for key, name in headings.items()},
        unit,
        any(table.simulated for table in tables),
        tuple(dict.fromkeys(headings[key_of(name)] for table in tables for name in table.factors)),
        tuple(warnings),
        np.concatenate([table.places for table in tables if table.places is not None]),
    )

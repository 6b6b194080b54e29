"""Life tables from runs, campaigns and files, joined into one."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from hil.life.data.columns import KNOWN, MIXED, life_table, mixed_units
from hil.life.data.factors import factors_of, levels_of
from hil.life.data.from_runs import Lives, campaign_lives, run_lives
from hil.life.data.table import LifeTable
from hil.record import schema
from hil.record.campaign import LIVES, is_campaign
from hil.record.reader import Run
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.tables.cells import Cell
from notation.tables.headings import key_of
from notation.tables.reader import read_sheet
from notation.tables.sheet import Column, Sheet

Source = str | os.PathLike[str] | Run


def read(
    *sources: Source, decimal: Decimal | None = None, sheet: str | None = None, failed: str | None = None
) -> LifeTable:
    """Read the lives of runs, campaigns, CSV files and xlsx files into one table.

    `sources`: paths or `Run` objects. The column `source` says where each row came from, and a run's
        parameters become columns such as `temperature_C` and `force_N`.
    `decimal`: "point" or "comma", for a file in which a number such as 1,500 is ambiguous.
    `sheet`: the sheet to read, if a workbook has several tables.
    `failed`: the status value that means failed, such as "1".
    """
    if not sources:
        raise InputError("name a run, a campaign or a table")
    paths = [source.folder if isinstance(source, Run) else Path(source) for source in sources]
    runs = {path: _run(path) for path in paths if os.path.isdir(path) and not is_campaign(path)}  # noqa: PTH112
    # The runs share their columns, so that 0.1 A and 75 mA are converted to one unit.
    factors = factors_of([levels_of(run.about()["parameters"]) for run in runs.values()])
    tables = []
    seen: set[str] = set()
    for path in paths:
        name, folders = str(path), []
        if path in runs:
            table = _recorded(path, run_lives(runs[path], factors))
        elif is_campaign(path):
            lives = campaign_lives(path)
            table, folders = _recorded(path, lives), lives.folders
        elif path.name == LIVES and is_campaign(path.parent):
            lives = campaign_lives(path.parent)
            table = life_table(read_sheet(path, KNOWN, decimal=decimal), failed, recorded=True)
            varied = tuple(filter(None, map(table.find, lives.factors)))
            table, folders = replace(table, simulated=lives.simulated, factors=varied), lives.folders
        else:
            table = life_table(read_sheet(path, KNOWN, decimal=decimal, sheet=sheet), failed)
        if seen & (identities := {os.path.realpath(one) for one in (path, *folders)}):
            raise InputError("these lives are named twice, and would count double", Place(name))
        seen |= identities
        labels = {"source": np.full(len(table), name, dtype=object)}
        tables.append((name, replace(table, columns=labels | dict(table.columns))))
    return _joined(tables)


def _run(folder: Path) -> Run:
    if not os.path.lexists(folder / schema.RECORD):
        raise InputError(
            "this folder is neither a run nor a campaign; name the runs or the tables in it",
            Place(str(folder)),
        )
    return Run(folder)


def _recorded(folder: Path, lives: Lives) -> LifeTable:
    if not lives.rows:
        causes = ["no specimen has been under test here", *lives.warnings[:1]]
        raise InputError("; ".join(causes), Place(str(folder)))
    columns = [Column(name, [_cell(row.get(name)) for row in lives.rows]) for name in lives.headings]
    table = life_table(Sheet(str(folder), 0, columns, [0] * len(lives.rows), "point"), recorded=True)
    warnings = (*table.warnings, *lives.warnings, *lives.unfinished)
    return replace(table, simulated=lives.simulated, factors=tuple(lives.factors), warnings=warnings)


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    return float(value) if isinstance(value, int | float) else str(value)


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
        left_out = [warning for warning in warnings if "left out" in warning]
        cause = "; ".join(["no life is left to use", *left_out]) if "amended" in str(left_out) else ""
        raise InputError(cause or "no unit here has an age above 0", Place(named[0][0]))
    if len({table.simulated for table in tables}) > 1:
        warnings.append(MIXED)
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
        tuple(dict.fromkeys(warnings)),
        np.concatenate([table.places for table in tables if table.places is not None]),
    )

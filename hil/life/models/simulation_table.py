"""Reads the finite-element results on which the equivalent force is calibrated.

This reader is not in `data`, because `hil.life.models` exports it and `data` imports the models.
"""

import os

from hil.life.models.acceleration import ThermalCycle
from hil.life.models.definition import Limit, within
from hil.life.models.equivalent import Simulation
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.tables.quantities import USUAL_UNITS, quantities
from notation.tables.reader import read_sheet

MAX_ROWS = 50
_COLUMNS: dict[str, tuple[str, Limit]] = {
    "cold": ("°C", "above absolute zero"),
    "hot": ("°C", "above absolute zero"),
    "period": ("s", "positive"),
    "dwell": ("s", "positive"),
    "creep": ("", "positive"),
    "life": ("", "positive"),
    "force": ("N", "positive"),
    "force_temperature": ("°C", "above absolute zero"),
    "force_period": ("s", "positive"),
    "force_creep": ("", "positive"),
}
_OPTIONAL = ("dwell", "life")


def read_simulations(
    path: str | os.PathLike[str], *, decimal: Decimal | None = None, sheet: str | None = None
) -> list[Simulation]:
    """Read a table of finite-element results for `equivalent_force`.

    `path`: a CSV or xlsx file with the columns that docs/equivalent-force.md lists.
    `decimal`: "point" or "comma", for a file in which a number such as 1,500 is ambiguous.
    `sheet`: the sheet to read, if a workbook has several tables.
    """
    table = read_sheet(path, USUAL_UNITS.headings(*_COLUMNS), decimal=decimal, sheet=sheet)
    if len(table) > MAX_ROWS:
        raise InputError(
            f"keep the {MAX_ROWS} rows nearest to your profile; that is the limit", Place(table.file)
        )
    found = {
        name: quantities(table, table.require(*USUAL_UNITS.headings(name)), unit, within(limit))
        for name, (unit, limit) in _COLUMNS.items()
        if name not in _OPTIONAL or table.find(*USUAL_UNITS.headings(name))
    }
    simulations = []
    for index in range(len(table)):
        row = {name: values[index] for name, values in found.items()}
        try:
            if max(row["creep"], row["force_creep"]) >= 0.5:
                raise InputError("no joint creeps that far in a cycle; for %, use the heading 'creep (%)'")
            if row.get("life", 10) < 10:
                raise InputError(
                    f"{row['life']:g} cycles is no fatigue life; write it with no thousands separator"
                )
            cycle = ThermalCycle(row.pop("cold"), row.pop("hot"), row.pop("period"), row.pop("dwell", None))
        except InputError as error:
            raise InputError(str(error), table.place(index)) from None
        simulations.append(Simulation(cycle, **row))
    return simulations

"""Life–stress models: ln(life) = intercept + slope · term(stress)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hil.life.constants import BOLTZMANN, ZERO_CELSIUS
from hil.life.data.factors import FACTOR_UNITS
from hil.life.data.table import LABELS, LifeTable
from hil.life.stats.distributions import Floats
from notation import numbers
from notation.problems import InputError, Place, Problems
from notation.tables.cells import Cell, text_of
from notation.tables.headings import HeadingUnits
from notation.units import UnitError, convert, evaluate, show

ModelName = Literal["arrhenius", "power"]

_SCALES = HeadingUnits.of(("°C", "K", "°F"))
_TEMPERATURES = ("temperature_C", "temperature", "temp_C", "temp", "T_C")


@dataclass(frozen=True, eq=False)
class Stress:
    """The stress column of a life–stress model. `values` are in `unit`, which is °C for Arrhenius."""

    model: ModelName
    column: str
    unit: str
    values: Floats

    @property
    def slope_name(self) -> str:
        return "activation_energy_eV" if self.model == "arrhenius" else "exponent"

    def term(self, stress: ArrayLike) -> Floats:
        """The axis on which ln(life) is straight."""
        values = np.asarray(stress, dtype=np.float64)
        if not np.all(np.isfinite(values) & (values > _least(self.model))):
            raise InputError(f"the stress must be above {self.show(_least(self.model))}", Place("--use"))
        return 1 / (BOLTZMANN * (values + ZERO_CELSIUS)) if self.model == "arrhenius" else -np.log(values)

    def show(self, stress: float) -> str:
        return show(stress, self.unit)

    def parse(self, text: str) -> float:
        """A use condition as typed. A temperature needs its unit; another stress may be a plain number."""
        try:
            quantity = evaluate(text)
            if self.model == "power" and not quantity.unit:
                return quantity.to("")
            if not self.unit:
                raise UnitError(f"the column {self.column!r} names no unit; give a plain number in its unit")
            return quantity.to(self.unit)
        except UnitError as error:
            raise InputError(str(error), Place("--use")) from None


def read_stress(table: LifeTable, model: ModelName, name: str | None) -> Stress:
    if model not in ("arrhenius", "power"):
        raise InputError(f"{model!r} is neither arrhenius nor power", Place("--model"))
    column = table.require(name, "--stress") if name else _usual_column(table, model)
    cells = table.columns[column].tolist()
    written = _unit_of(column, model)
    unit = "°C" if model == "arrhenius" else written or _unit_in(cells[0])
    problems, known = Problems(), {}
    for row, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = _value(cell, written, unit, model)
            except ValueError as error:
                known[cell] = math.nan
                problems.error(table.place(row), f"{column} {error}")
    problems.raise_if_any()
    return Stress(model, column, unit, np.array([known[cell] for cell in cells]))


def _least(model: ModelName) -> float:
    return -ZERO_CELSIUS if model == "arrhenius" else 0.0


def _usual_column(table: LifeTable, model: ModelName) -> str:
    usual = _TEMPERATURES if model == "arrhenius" else ("stress",)
    for name in usual:
        if found := table.find(name):
            return found
    others = [name for name in table.columns if name not in LABELS]
    fix = f"name one of {', '.join(others[:24])} with --stress" if others else "add it"
    raise InputError(f"{model} needs a column or parameter {usual[0]!r}; {fix}", Place("--model"))


def _unit_of(column: str, model: ModelName) -> str:
    """From a heading such as `Force (N)` or `current_mA`."""
    return _SCALES.in_words(column) if model == "arrhenius" else FACTOR_UNITS.unit_of(column)


def _unit_in(cell: Cell) -> str:
    try:
        return evaluate(cell).unit if isinstance(cell, str) else ""
    except UnitError:
        return ""


def _value(cell: Cell, written: str, unit: str, model: ModelName) -> float:
    if cell == "":
        raise ValueError("is empty; fill it in")
    if isinstance(cell, str):
        try:
            value = evaluate(cell).to(unit) if _unit_in(cell) else numbers.parse(cell, None, set())
        except ValueError as error:
            raise ValueError(f"{cell[:40]!r}{':' * isinstance(error, UnitError)} {error}") from None
    elif unit and not written:
        example = "temperature_C" if model == "arrhenius" else f"stress ({unit})"
        raise ValueError(f"{text_of(cell)} has no unit; put it in the heading, as in {example}")
    else:
        value = cell if written == unit else convert(cell, written, unit)
    if not _least(model) < value < math.inf:
        raise ValueError(f"{text_of(cell)} is not above {show(_least(model), unit)}, as {model} needs")
    return value

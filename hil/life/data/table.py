"""Life data in memory."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hil.life.data.factors import setting_of
from notation.problems import InputError, Place, suggest
from notation.tables.cells import Cell, text_of
from notation.tables.headings import key_of

LABELS = ("source", "run", "specimen")
MAX_COUNT = 1e9
# The range of ages. It holds every real life, and its squares and ratios do not overflow.
SHORTEST, LONGEST = 1e-30, 1e30
_UNIT_SUFFIX = re.compile(r"_[^_]+(_per_[^_]+)?$")


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Ages at failure or at the end of a test, with one array entry for each row.

    Make one with `life.read` or `LifeTable.of`.
    `time`: the age, in `unit`.
    `failed`: whether the row's units failed or survived.
    `count`: how many units the row stands for.
    `last_ok`: the last age at which a failed unit worked, so it failed in (`last_ok`, `time`]. It is NaN if
        the age at failure is exact.
    `columns`: all other columns, as numbers or text.
    `factors`: the columns that a campaign varied.
    """

    time: NDArray[np.float64]
    failed: NDArray[np.bool_]
    count: NDArray[np.float64]
    last_ok: NDArray[np.float64]
    columns: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    unit: str = ""
    simulated: bool = False
    factors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    places: NDArray[np.object_] | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        failed: ArrayLike = True,
        count: ArrayLike = 1,
        last_ok: ArrayLike | Sequence[float | None] | None = None,
        *,
        columns: Mapping[str, Sequence[Cell] | NDArray[Any]] | None = None,
        unit: str = "",
    ) -> "LifeTable":
        """Make a table from arrays. The class describes the arguments.

        `failed`, `count` and `last_ok` are each one value for all rows, or one value for each time.
        """
        try:
            times = np.array(time, dtype=np.float64).ravel()
            flags, counts, starts = (
                np.broadcast_to(np.array(one, dtype=np.float64), times.shape)
                for one in (failed, count, last_ok)
            )
            others = {name: _cells(cells, len(times)) for name, cells in (columns or {}).items()}
        except (TypeError, ValueError):
            raise InputError("give numbers, and as many of each kind as there are times") from None
        for wrong, message in (
            (~((times >= SHORTEST) & (times <= LONGEST)), "time must be a finite number above 0"),
            ((flags != 0) & (flags != 1), "failed must be True or False"),
            (
                ~((counts >= 1) & (counts <= MAX_COUNT)) | (counts != np.floor(counts)),
                "count must be 1, 2, 3…",
            ),
            ((starts < 0) | (starts > times), "last_ok must lie between 0 and time"),
        ):
            if wrong.any():
                raise InputError(f"row {wrong.argmax() + 1}: {message}")
        if not len(times):
            raise InputError("there are no lives")
        return cls(times, flags == 1, counts, starts, others, unit)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    def show(self, time: float) -> str:
        return f"{time:.6g} {self.unit}".strip()

    def place(self, row: int) -> Place:
        place: Place = Place(f"row {row + 1}") if self.places is None else self.places[row]
        return place

    def where(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "LifeTable":
        return replace(
            self,
            time=self.time[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            last_ok=self.last_ok[rows],
            columns={name: cells[rows] for name, cells in self.columns.items()},
            places=None if self.places is None else self.places[rows],
        )

    def find(self, name: str) -> str | None:
        """The column that a name means, in any letter case and with or without its unit."""
        key = key_of(name)
        found = [one for one in self.columns if key_of(one) == key]
        found = found or [one for one in self.columns if _UNIT_SUFFIX.sub("", key_of(one)) == key]
        return found[0] if len(found) == 1 else None

    def require(self, name: str, option: str) -> str:
        if found := self.find(name):
            return found
        raise InputError(
            f"there is no column or parameter {name!r}; {suggest(name, self.columns)}", Place(option)
        )

    def factor(self, name: str, option: str) -> str:
        """The column that divides the units into groups. For a measured stress, it is the set point."""
        return self.find(setting_of(name)) or self.require(name, option)

    def varied(self, most: int) -> list[str]:
        """A campaign's factors; or else the columns, other than labels, that have 2 to `most` values."""
        names = self.factors or [name for name in self.columns if setting_of(name) not in self.columns]
        counts = {
            name: len(cells)
            for name in names
            if name not in LABELS and "" not in (cells := set(self.columns[name].tolist()))
        }
        return [name for name, count in counts.items() if count > 1 and (self.factors or count <= most)]

    def levels(self, name: str) -> tuple[list[Cell], NDArray[np.intp]]:
        """A column's distinct values, and for each row the index of its value.

        Numbers are in rising order, and text is in the order of the rows.
        """
        cells = self.columns[self.require(name, "")].tolist()
        if "" in cells:
            raise InputError(f"{name} is empty; fill it in", self.place(cells.index("")))
        levels = list(dict.fromkeys(cells))
        if not any(isinstance(level, str) for level in levels):
            levels.sort()
        index = {level: number for number, level in enumerate(levels)}
        return levels, np.array([index[cell] for cell in cells], dtype=np.intp)

    def groups(self, name: str) -> dict[str, "LifeTable"]:
        """The rows for each value of a column."""
        levels, level_of = self.levels(name)
        return {text_of(level): self.where(level_of == index) for index, level in enumerate(levels)}


def _cells(cells: Sequence[Cell] | NDArray[Any], length: int) -> NDArray[np.object_]:
    if len(cells) != length:
        raise ValueError
    return np.array([str(cell) if isinstance(cell, str) else float(cell) for cell in cells], dtype=object)

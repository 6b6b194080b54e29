"""Which specimens failed, and how early, laid out by group."""

from dataclasses import dataclass

from hil.record.status import SpecimenResult
from hil.report.inputs import ReportedRun
from notation.display import age

_FEWEST, _MOST = 6, 10_000
_ROW = 50
# From the earliest failures to the latest.
_SHADES = ("#7f0d14", "#c1272d", "#e2663f", "#f2a36b")
_SIGNS = {"failed": "×", "suspended": "S", "reference": "R"}


@dataclass(frozen=True)
class Cell:
    """One specimen on the map. `tip` is its tooltip."""

    status: str
    sign: str
    colour: str
    tip: str


@dataclass(frozen=True)
class SpecimenMap:
    """A grid with a cell for each specimen, in which earlier failures are darker."""

    # (the group's name, its failures, its cells)
    rows: list[tuple[str, int | None, list[Cell]]]
    columns: int
    # (colour, the lives that it stands for)
    shades: list[tuple[str, str]]
    statuses: set[str]


def specimen_map(reported: ReportedRun) -> SpecimenMap | None:
    specimens, unit = reported.result["specimens"], reported.about["life_unit"]
    if not _FEWEST <= len(specimens) <= _MOST:
        return None
    lives = sorted({one["life"] for one in reported.failed})
    shade_of = {life: _SHADES[rank * len(_SHADES) // len(lives)] for rank, life in enumerate(lives)}
    shades = []
    for colour in _SHADES:
        if own := [life for life in lives if shade_of[life] == colour]:
            shades.append((colour, (f"{age(own[0], '')} to " if own[1:] else "") + age(own[-1], unit)))

    def cell(one: SpecimenResult) -> Cell:
        status, where = one["status"], f" (position {one['position']})" if one["position"] else ""
        ended = f" at {age(one['life'], unit)}" if status in ("failed", "suspended") else ""
        colour = shade_of[one["life"]] if one["status"] == "failed" else ""
        return Cell(status, _SIGNS.get(status, ""), colour, one["id"] + where + ended)

    groups: dict[str, list[SpecimenResult]] = {}
    for one in specimens:
        groups.setdefault(one["group"], []).append(one)
    widest = max(map(len, groups.values()))
    columns = widest if widest <= _ROW else _ROW if widest > 200 else 20
    rows: list[tuple[str, int | None, list[Cell]]] = []
    for name, group in groups.items():
        failures = sum(one["status"] == "failed" for one in group)
        for start in range(0, len(group), columns):
            cells = [cell(one) for one in group[start : start + columns]]
            rows.append(("", None, cells) if start else (name, failures, cells))
    return SpecimenMap(rows, columns, shades, {one["status"] for one in specimens})

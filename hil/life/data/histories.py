"""Load histories from a table or a run. One with a gap is refused, since it would count too few cycles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from statistics import median

from hil.life.models.damage import Cycle, rainflow
from hil.record.export import SIMULATED
from hil.record.reader import Run
from hil.record.readings import list_series
from hil.record.rows import StoredReading
from notation import numbers
from notation.problems import InputError, Place, suggest
from notation.tables.cells import Cell
from notation.tables.quantities import USUAL_UNITS
from notation.tables.sheet import Column, Sheet
from notation.units import UnitError, convert

_TIME = USUAL_UNITS.headings("time", "elapsed", "t")
_GAP = "a history with a gap cannot be counted"


@dataclass(frozen=True)
class Counted:
    """The rainflow cycles of one signal's history."""

    signal: str
    unit: str
    cycles: Sequence[Cycle]
    warnings: tuple[str, ...] = ()


def count_table(table: Sheet, signal: str | None) -> Counted:
    """Count the column `signal`, or the only column of loads."""
    time = table.find(*_TIME)
    others = [column for column in table.columns if column not in (time, table.find(SIMULATED))]
    others = [column for column in others if any(map(numbers.is_number, column.cells))] or others
    if signal is None and len(others) != 1:
        names = ", ".join(repr(column.heading) for column in others[:24])
        raise InputError(
            f"name the column of the load with --signal; there are {names or 'none'}", table.place()
        )
    column = table.require(*USUAL_UNITS.headings(signal)) if signal else others[0]
    loads = []
    for row, cell in enumerate(column.cells):
        try:
            loads.append(table.number(cell))
        except ValueError as error:
            gap = str(cell).lower() in ("", "nan", "na", "n/a", "#n/a", "null")
            cause = f"has no value here; {_GAP}" if gap else f"{str(cell)[:40]!r} {error}"
            raise InputError(f"{column.heading} {cause}", table.place(row)) from None
    if not (time and _check_times(table, time)):
        _refuse_empty_rows(table)
    return Counted(column.name, USUAL_UNITS.unit_of(column.heading), rainflow(loads))


def _check_times(table: Sheet, time: Column) -> bool:
    """Refuse a gap in the times, and return whether they are evenly spaced.

    Even spacing proves that no sample is missing. A history of peaks alone is not evenly spaced.
    """
    try:
        steps = [later - earlier for earlier, later in pairwise(_moment(table, cell) for cell in time.cells)]
    except ValueError:
        return False
    usual = median(steps) if steps else 0
    even = usual > 0 and sum(abs(step / usual - 1) < 0.2 for step in steps) >= 0.8 * len(steps)
    for row, step in enumerate(steps, 1):
        if step < 0:
            raise InputError(f"{time.heading} goes backwards here; sort the rows", table.place(row))
        if even and step > 1.8 * usual:
            raise InputError(
                f"{time.heading} jumps by {step:g} where it usually steps by {usual:g}; {_GAP}. "
                f"If no peak is missing, delete the column {time.heading!r}",
                table.place(row),
            )
    return even


def _moment(table: Sheet, cell: Cell) -> float:
    try:
        return table.number(cell)
    except ValueError:
        moment = datetime.fromisoformat(str(cell))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _refuse_empty_rows(table: Sheet) -> None:
    """Refuse an empty row as a missing sample, unless every row is followed by one."""
    steps = [later - earlier for earlier, later in pairwise(table.lines)]
    closest = min(steps, default=1)
    for row, step in enumerate(steps):
        if step > closest:
            message = f"this row has no value; {_GAP}. Delete the row if no sample is missing"
            raise InputError(message, Place(table.file, table.lines[row] + 1))


def count_readings(run: Run, signal: str | None, specimen: str | None) -> Counted:
    """Count a run's readings of one signal and one specimen."""
    place, result = Place(str(run.folder)), run.result()
    series = list_series(run)
    signal = _choose(signal, {one.signal for one in series}, "--signal", "readings", place)
    specimen = _choose(
        specimen, {one.specimen for one in series if one.signal == signal}, "--specimen", "readings", place
    )
    unit = next(one.unit for one in series if one.signal == signal)
    loads, cycle = [], 0
    for reading in run.readings(signal=signal, specimen=specimen):
        if reading["value"] is None or not math.isfinite(reading["value"]):
            cause = reading["problem"] or "an overload"
            raise InputError(f"{signal} has no value at {reading['time']} ({cause}); {_GAP}", place)
        _refuse_skipped(signal, cycle, reading["cycle"], place)
        cycle = reading["cycle"]
        loads.append(reading["value"] if reading["unit"] == unit else _in_unit(reading, unit, place))
    own = [one for one in result["specimens"] if one["id"] == specimen and one["unit"] == "cycles"]
    ages = [one["life"] for one in own if one["life"] is not None]
    _refuse_skipped(signal, cycle, int(min([result["cycles"], *ages])), place)
    cycles, warnings = rainflow(loads), []
    if (counted := sum(one.count for one in cycles)) < 0.9 * cycle - 1:
        warnings.append(f"the readings show {counted:g} of the run's {cycle} cycles, so they miss its peaks")
    if stops := sum(event["type"] in ("paused", "hold", "resumed") for event in run.events()):
        warnings.append(f"the load's swings to the safe state may be missing (interruptions: {stops})")
    return Counted(signal, unit, cycles, tuple(warnings))


def _in_unit(reading: StoredReading, unit: str, place: Place) -> float:
    """The value of a reading that an amended bench gave in another unit."""
    try:
        return convert(reading["value"] or 0.0, reading["unit"], unit)
    except UnitError as error:
        raise InputError(
            f"{reading['signal']} changes its unit at {reading['time']}: {error}", place
        ) from None


def _refuse_skipped(signal: str, before: int, after: int, place: Place) -> None:
    if after > before + 1:
        raise InputError(
            f"{signal} was not read between cycles {before} and {after}; {_GAP}. "
            "If the run kept waveforms, use --waveforms",
            place,
        )


def count_waveforms(run: Run, signal: str | None) -> Counted:
    """Estimate a run's count from the waveforms that it kept.

    Each waveform is counted as a repeating load, and stands for the run's cycles that are nearest to it.
    """
    place, total, kept = Place(str(run.folder)), run.status()["cycles"], run.waveforms()
    signal = _choose(signal, {one["signal"] for one in kept}, "--signal", "waveforms", place)
    kept = sorted((one for one in kept if one["signal"] == signal), key=lambda one: one["cycle"])
    borders = [0, *(min(total, (a["cycle"] + b["cycle"]) / 2) for a, b in pairwise(kept)), total]
    cycles, seen = [], 0.0
    for waveform, (first, last) in zip(kept, pairwise(borders), strict=True):
        try:
            found = rainflow(waveform["samples"], repeating=True)
        except InputError as error:
            raise InputError(f"in the waveform of cycle {waveform['cycle']}, {error}", place) from None
        # Noise and ripple are cycles too, but the run counted only the large ones.
        largest = max((one.range for one in found), default=0.0)
        periods = sum(one.count for one in found if one.range > largest / 2)
        cycles += [one._replace(count=one.count * (last - first) / periods) for one in found if last > first]
        seen += periods
    note = (
        f"this is an estimate: {len(kept)} waveforms with {seen:g} cycles stand for the run's {total}, "
        "and a change of the load between them is not seen"
    )
    return Counted(signal, kept[0]["unit"], cycles, (note,))


def _choose(name: str | None, known: set[str], flag: str, what: str, place: Place) -> str:
    if not known:
        raise InputError(f"this run has no {what}", place)
    if name is None and len(known) == 1:
        return next(iter(known))
    if name is None:
        raise InputError(f"name one with {flag}; choose from {', '.join(sorted(known)[:24])}", place)
    if name not in known:
        raise InputError(f"the run has no {what} of {name!r}; {suggest(name, sorted(known))}", Place(flag))
    return name

"""Tables of flux readings, for TM-21."""

import os
from collections import defaultdict
from statistics import fmean

from hil.life.models.definition import within
from hil.life.models.lumen import Projection, tm21
from hil.record.export import SIMULATED
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.tables.quantities import USUAL_UNITS, quantities
from notation.tables.reader import read_sheet
from notation.tables.sheet import Sheet

_TIME = USUAL_UNITS.headings("time", "hours")
_TEMPERATURE = USUAL_UNITS.headings("temperature")
# For each temperature and specimen: the flux at each time.
_Tests = dict[float | None, dict[str, dict[float, float]]]


def project_table(
    path: str | os.PathLike[str],
    *,
    percent: float = 70,
    units: int | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
) -> list[Projection]:
    """One projection for each temperature. `units` is needed only where the table holds their means."""
    return project_sheet(read_flux(path, decimal, sheet), percent, units)


def read_flux(path: str | os.PathLike[str], decimal: Decimal | None, sheet: str | None) -> Sheet:
    return read_sheet(path, [*_TIME, *_TEMPERATURE, "flux", "specimen"], decimal=decimal, sheet=sheet)


def project_sheet(table: Sheet, percent: float, units: int | None) -> list[Projection]:
    projections = []
    for temperature, specimens in sorted(_read(table).items(), key=lambda test: test[0] or 0):
        try:
            if len(specimens) == 1 and units is None:
                raise InputError("this is one series; if it is a mean, give the number of LEDs with --units")
            if len(specimens) > 1 and units not in (None, len(specimens)):
                raise InputError(f"the table has {len(specimens)} units, not {units}; leave out --units")
            hours, flux = _means(specimens)
            projections.append(
                tm21(hours, flux, units=units or len(specimens), percent=percent, temperature=temperature)
            )
        except InputError as error:
            where = "" if temperature is None else f"at {temperature:g} °C, "
            raise InputError(f"{where}{error}", Place(table.file)) from None
    return projections


def _read(table: Sheet) -> _Tests:
    time, temperature = table.require(*_TIME), table.find(*_TEMPERATURE)
    flux, specimen = table.find("flux"), table.find("specimen")
    hours = quantities(table, time, "h", within("zero or more"), assumed="h")
    temperatures = (
        quantities(table, temperature, "°C", within("above absolute zero")) if temperature else None
    )
    others = [column for column in table.columns if column not in (time, temperature, table.find(SIMULATED))]
    columns = [table.require("flux")] if flux or specimen or not others else others
    names = specimen.texts() if specimen else None
    tests: _Tests = defaultdict(lambda: defaultdict(dict))
    for number, column in enumerate(columns):
        if any(column.heading == other.heading for other in columns[:number]):
            raise InputError(f"two columns are named {column.heading!r}; rename one", table.place())
        for row, value in enumerate(table.numbers(column)):
            name = names[row] if names else column.heading
            series = tests[temperatures[row] if temperatures else None][name]
            if hours[row] in series:
                message = f"{name} has a second reading at {hours[row]:g} h; name each unit under `specimen`"
                raise InputError(message, table.place(row))
            if value <= 0:
                message = f"{name} reads {value:g}; leave a unit that went dark out of the table"
                raise InputError(message, table.place(row))
            series[hours[row]] = value / 100 if column.unit == "%" else value
    return tests


def _means(specimens: dict[str, dict[float, float]]) -> tuple[list[float], list[float]]:
    """The times, and the mean relative flux at each. With no reading at 0 h, flux is already relative."""
    hours = sorted({time for series in specimens.values() for time in series})
    for name, series in specimens.items():
        if missing := [time for time in hours if time not in series]:
            raise InputError(f"{name} has no reading at {missing[0]:g} h; add it, or leave the unit out")
    return hours, [fmean(one[time] / one.get(0, 1) for one in specimens.values()) for time in hours]

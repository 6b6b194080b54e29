"""What every calibration record holds, and how one is read."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field, ValidationInfo

from notation.plugins import Catalogue
from notation.problems import InputError, Place, Problems
from notation.sources import Source
from notation.units import show
from notation.yaml import (
    AlreadyReported,
    Context,
    FileSection,
    Name,
    Number,
    field,
    place_of,
    read_yaml,
    validate,
)
from notation.yaml.fields import quantity_of


def _date(node: Any, info: ValidationInfo) -> datetime.date:
    try:
        return datetime.date.fromisoformat(node)
    except (TypeError, ValueError):
        raise ValueError(f"{str(node)[:40]!r} is not a date; write year-month-day, as 2026-03-31") from None


def _difference(node: Any, info: ValidationInfo) -> float:
    """Read a difference in the unit of the converted values."""
    if "stated_kind" not in info.data:
        raise AlreadyReported
    unit = getattr(RECORDS.find(info.data["stated_kind"]), "unit", info.data.get("stated_unit"))
    if unit is None:
        raise AlreadyReported
    return quantity_of(node, info.context).to(unit, difference=True)


Date = Annotated[datetime.date, field(_date, {"type": "string"})]
Difference = Annotated[float, field(_difference)]


class Converted(NamedTuple):
    """The converted columns by name, with the main one first. A row with a problem is NaN in each."""

    columns: dict[str, list[float]]
    problems: dict[int, str]

    @property
    def values(self) -> list[float]:
        return next(iter(self.columns.values()))


def row_by_row(name: str, convert: Callable[..., float], *columns: Sequence[float]) -> Converted:
    """Apply `convert` to each row of the columns. It refuses a row by raising ValueError."""
    values, problems = [], {}
    for index, row in enumerate(zip(*columns, strict=True)):
        try:
            if not all(map(math.isfinite, row)):
                raise ValueError("there is no reading")
            values.append(convert(*row))
        except ValueError as error:
            values.append(math.nan)
            problems[index] = str(error)
    return Converted({name: values}, problems)


class Record(FileSection):
    """The base of calibration records.

    These keys say where the constants came from. Each kind of record adds the constants as its own keys.
    """

    kind: ClassVar[str]
    unit: ClassVar[str]  # of the converted values, unless the file states the unit

    stated_kind: str = Field(alias="kind")
    description: str = ""
    date: Date | None = None
    """The day of the calibration."""
    due: Date | None = None
    """The last day on which it is valid. Without one, it is never overdue."""
    simulated: bool = False
    """It was made on simulated instruments, and says nothing of real ones."""
    instruments: dict[Name, Name] = {}
    """The serial number of each instrument that was used, by its name in the bench."""
    points: tuple[dict[Name, Number], ...] = ()
    """The raw points, with the columns of `hil calibrate apply`."""
    fit: dict[Name, Name] = {}
    """How the constants were found, for a reader."""
    residuals: tuple[Difference, ...] = ()
    """The fitted value minus the applied value, for each point."""
    uncertainty: Difference | None = None
    """The expanded uncertainty, with a coverage factor of 2."""

    def check(self, context: Context) -> None:
        if self.date and self.due and self.due < self.date:
            context.problems.error(self.at("due"), "`due` is before `date`; correct one of them")
        if self.uncertainty is not None and self.uncertainty < 0:
            context.problems.error(self.at("uncertainty"), "an uncertainty cannot be negative")

    @property
    def gives(self) -> str:
        """The unit of the converted values."""
        return self.unit

    @property
    def uncertainty_text(self) -> str:
        return "" if self.uncertainty is None else f"±{show(self.uncertainty, self.gives)} (k = 2)"

    @property
    def columns(self) -> tuple[str, ...]:
        """The raw columns that `convert` needs."""
        raise NotImplementedError

    @property
    def optional_columns(self) -> tuple[str, ...]:
        """The raw columns that `convert` uses if they are present."""
        return ()

    def unit_of(self, column: str) -> str:
        return "V"

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        """Convert columns of equal length. NaN stands for a missing value."""
        raise NotImplementedError


class _Kinds(Catalogue[Record]):
    def built_in(self) -> list[str]:
        return [name for name in super().built_in() if name != "base"]


RECORDS = _Kinds("kind of calibration record", Record, "calibration.records", "hil.calibrations")


def read_record(source: Source, problems: Problems) -> Record | None:
    """The record, or None once its errors are in `problems`."""
    try:
        node = read_yaml(source, problems)
    except InputError as error:
        problems.add(error)
        return None
    kind = node.get("kind") if isinstance(node, dict) else None
    try:
        if not isinstance(kind, str):
            kinds = ", ".join(RECORDS.names())
            raise ValueError(f"a calibration record needs its `kind`, in lower case, as one of {kinds}")
        model = RECORDS.find(kind)
    except ValueError as error:
        problems.error(place_of(kind, Place(source.name, 1)), str(error))
        return None
    return validate(model, node, Context(problems, source))


def record_file(model: type[Record] = Record) -> field:
    """`Annotated[LoadCellRecord, record_file(LoadCellRecord)]` names a file, of which a run keeps a copy."""

    def read(node: Any, info: ValidationInfo) -> Record:
        context = info.context
        assert isinstance(context, Context)
        if isinstance(node, model):
            return node
        if not isinstance(node, str):
            raise ValueError("expected the path of a calibration record")
        record = read_record(context.source.named(node), context.problems)
        if record is None:
            raise AlreadyReported
        if not isinstance(record, model):
            raise ValueError(f"{node} is a {record.kind} record, but a {model.kind} record is needed here")
        return record

    return field(read, {"type": "string"})

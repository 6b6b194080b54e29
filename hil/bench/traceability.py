"""The calibration records that a bench names: which they are, and whether they are still valid."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from calibration.records import Record
from hil.record.facts import CalibrationSummary
from instruments.channels import Reading, Signal
from instruments.driver import Driver
from instruments.settings import SignalSettings
from notation.problems import InputError, Place, Problem, Problems
from notation.units import convert, parse_unit
from notation.units.unit import RESISTANCE
from notation.yaml import Section

S = TypeVar("S", bound=Section)


class CalibrationPolicy(Section):
    """The `calibration` section: whether a record that is no longer valid refuses a run."""

    overdue: Literal["warn", "error"] = "warn"
    """For a record that is past its `due` date."""
    other_instrument: Literal["warn", "error"] = "warn"
    """For a record that was made with another serial number, or in simulation."""


def today() -> datetime.date:
    return datetime.datetime.now().astimezone().date()


def sections_in(node: Any, model: type[S], path: str = "") -> Iterator[tuple[str, S]]:
    """Each section of this type, however deep, with the keys that lead to it."""
    if isinstance(node, model):
        yield path, node
        return
    if isinstance(node, Section):
        node = {key: value for key, value in node if key not in ("node", "sim")}
    elif isinstance(node, list | tuple):
        node = dict(enumerate(node, 1))
    for key, child in node.items() if isinstance(node, dict) else ():
        yield from sections_in(child, model, f"{path}.{key}".lstrip("."))


class Traceability:
    """Checks the bench's calibration records against the date and the instruments' serial numbers.

    These checks can refuse a sequence, but never the safe state.
    """

    def __init__(self, file: Section, policy: CalibrationPolicy, problems: Problems) -> None:
        self.records = {record.at().file: record for _, record in sections_in(file, Record)}
        self.is_simulated = False  # then the serial numbers are made up
        self.warnings: list[Problem] = []  # from `check_instruments`
        self._policy = policy
        self._problems = problems

    def keep_only(self, records: Sequence[Record]) -> None:
        self.records = {record.at().file: record for record in records}

    def summary(self) -> list[CalibrationSummary]:
        return [
            {
                "file": Path(file).name,
                "kind": record.kind,
                "date": record.date.isoformat() if record.date else None,
                "due": record.due.isoformat() if record.due else None,
                "instruments": dict(record.instruments),
                "uncertainty": record.uncertainty_text,
            }
            for file, record in self.records.items()
        ]

    def check_dates(self, problems: Problems, *, is_under_way: bool) -> None:
        """Report overdue records. For a run that is under way they are only warnings, so it can finish."""
        report = problems.error if self._policy.overdue == "error" and not is_under_way else problems.warn
        for record in self.records.values():
            if record.due and record.due < today():
                report(record.at("due"), f"this calibration is overdue since {record.due}; {_remedy(record)}")

    def check_instruments(self, drivers: Mapping[str, Driver]) -> None:
        """Report records that were made with other instruments. Call it once the drivers are connected."""
        records = () if self.is_simulated else self.records.values()
        found = [Problem(*warning) for record in records for warning in _other_instruments(record, drivers)]
        if found and self._policy.other_instrument == "error":
            raise InputError(found)
        self.warnings = found
        for warning in found:
            self._problems.warn(warning.place, warning.message)


def _remedy(record: Record) -> str:
    return "renew the record" if record.kind == "curve" else f"run `hil calibrate {record.kind}`"


def _other_instruments(record: Record, drivers: Mapping[str, Driver]) -> Iterator[tuple[Place, str]]:
    if record.simulated:
        yield record.at("simulated"), f"this calibration was made in simulation; {_remedy(record)}"
        return
    for name, serial in record.instruments.items():
        made = f"this calibration was made with {name}, serial number {serial!r}"
        if name not in drivers:
            yield record.at("instruments"), f"{made}, but the bench has no such instrument; {_remedy(record)}"
        elif (now := drivers[name].serial_number) != serial:
            fix = f"put that one back, or {_remedy(record)}"
            yield record.at("instruments"), f"{made}, but {name} is now {now[:60]!r}; {fix}"


def calibrated(signal: Signal, settings: SignalSettings) -> Signal:
    """A declared signal in the unit of its record. Each reading keeps its raw value."""
    record = settings.calibration
    if record is None:
        return signal
    [column] = record.columns
    key = f"raw_{signal.unit}".rstrip("_")
    # A broken thermometer is an open circuit too, but must never read as very hot.
    can_be_open = settings.overload == "high" or parse_unit(record.gives).dimension == RESISTANCE

    async def read() -> Reading:
        reading = await signal.read()
        if reading.problem:
            return reading
        if math.isinf(reading.value):
            return reading if can_be_open else Reading.invalid("overload")
        raw = {**(reading.raw or {}), key: reading.value}
        converted = record.convert({column: [convert(reading.value, signal.unit, record.unit_of(column))]})
        if converted.problems:
            return Reading.invalid(converted.problems[0], raw)
        return Reading(converted.values[0], "", raw)

    return replace(signal, unit=record.gives, read=read)

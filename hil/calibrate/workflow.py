"""A calibration from start to end: the points, the fit, and the record."""

import datetime
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calibration.records import Record
from hil.bench.bench import Bench
from hil.bench.traceability import today
from hil.calibrate import flags, storage
from hil.calibrate.acquisition import take_points
from hil.calibrate.procedure import Fit, FitRefused, Point, Procedure
from hil.calibrate.result import CalibrationResult
from hil.launch.assembly import Simulation
from hil.launch.controller import RunOptions
from hil.launch.job import load_bench, on_disk
from hil.system.os_signals import stop_signals
from notation.problems import InputError, Place
from notation.sources import FileSet
from notation.tables.writer import write_file
from notation.units import show

_SIMULATED = ".sim"


@dataclass(frozen=True)
class Request:
    """The arguments that all the procedures of `hil calibrate` share."""

    bench: Path
    out: Path | None
    valid_for: str
    simulation: Simulation | None
    options: RunOptions


def calibrate(request: Request, make_procedure: Callable[[Bench], Procedure]) -> CalibrationResult:
    """Measure, fit and write the record. It changes only if the run completes and the fit is accepted."""
    bench = load_bench(on_disk(request.bench))
    procedure, simulated = make_procedure(bench), request.simulation is not None
    days = round(flags.number(request.valid_for, "--valid-for", "d", 1, 36_500))
    named = Path(procedure.current.at().file) if procedure.current else None
    path = request.out or _default_file(bench, procedure, named, simulated=simulated)
    old = storage.require_replaceable(path, procedure.model.kind, simulated=simulated)
    run, points = take_points(bench, procedure, request.simulation, request.options)
    if run["outcome"] != "completed":
        return {
            "outcome": run["outcome"],
            "reason": run["reason"],
            "safe": run["safe"],
            "simulated": run["simulated"],
            "record": None,
            "next": ["No record has changed."],
            "warnings": [],
        }
    with stop_signals(lambda name: None):
        try:
            fit = procedure.fit(points)
            keys = _record_keys(bench, procedure, fit, points, days, simulated=simulated)
            comment = (
                f"Written by `hil calibrate {procedure.model.kind}`, for {procedure.key} of {bench.name}."
            )
            text = storage.record_text(comment, keys)
            record = _read_back(text)
        except FitRefused as error:
            raise _refusal(error, path, points) from None
        kept = storage.replace_record(path, text, old)
    advice = [procedure.closing_instruction]
    if not (named and named.resolve() == path.resolve()):
        advice.append(
            f"To use it, give {procedure.key} the key `calibration: {_relative_to_bench(path, bench)}`."
        )
    return {
        "outcome": run["outcome"],
        "reason": "the record is written" if run["safe"] else run["reason"],
        "safe": run["safe"],
        "simulated": run["simulated"],
        "record": str(path),
        "replaced": str(kept) if kept else None,
        "kind": record.kind,
        "date": str(record.date),
        "due": str(record.due),
        "instruments": dict(record.instruments),
        "fit": dict(record.fit),
        "uncertainty": record.uncertainty_text,
        "next": advice,
        "warnings": fit.warnings,
    }


def _default_file(bench: Bench, procedure: Procedure, named: Path | None, *, simulated: bool) -> Path:
    source = bench.source.path
    path = named or source.with_name(f"{source.stem}_{procedure.key.removeprefix('rig.')}.yaml")
    if simulated and not (procedure.current and procedure.current.simulated):
        return path.with_name(f"{path.stem}{_SIMULATED}{path.suffix}")
    return path


def _relative_to_bench(path: Path, bench: Bench) -> str:
    try:
        return Path(os.path.relpath(path, bench.source.path.parent)).as_posix()
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()


def _record_keys(
    bench: Bench, procedure: Procedure, fit: Fit, points: list[Point], days: int, *, simulated: bool
) -> dict[str, Any]:
    unit = procedure.model.unit.replace("°C", "K")

    def largest(errors: Sequence[float]) -> str:
        worst = math.inf if any(map(math.isnan, errors)) else max(map(abs, errors))
        return f"off by up to {show(worst, unit, digits=3)}" if worst < math.inf else "it refused some points"

    serials = {port.instrument: bench.drivers[port.instrument].serial_number for port in procedure.ports}
    described = procedure.current and procedure.current.description
    return {
        "format": 1,
        "kind": procedure.model.kind,
        **({"description": described} if described else {}),
        "date": today(),
        "due": today() + datetime.timedelta(days),
        **({"simulated": True} if simulated else {}),
        "uncertainty": show(fit.uncertainty, unit, digits=2),
        **fit.constants,
        "instruments": {name: serial for name, serial in serials.items() if serial},
        "fit": {**fit.notes, "as_found": largest(fit.as_found), "as_left": largest(fit.residuals)},
        "points": [{name: float(f"{value:.9g}") + 0.0 for name, value in one.items()} for one in points],
        "residuals": [show(residual, unit, digits=2) for residual in fit.residuals],
    }


def _read_back(text: str) -> Record:
    """Read the new record before it is written, because an invalid one would make the bench unusable."""
    try:
        return storage.load_record(FileSet("record", None, {"record": text}).root)
    except InputError as error:
        raise FitRefused(f"the result is not a valid record ({error.problems[0].message})") from None


def _refusal(error: FitRefused, path: Path, points: list[Point]) -> InputError:
    table = storage.unused_beside(path, "refused", ".csv")
    try:
        write_file(list(points[0]), points, table)
        where = f", and the points are in {table}"
    except InputError:
        where = ""
    return InputError(f"{error}. No record has changed{where}", Place("hil calibrate"))

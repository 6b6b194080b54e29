import inspect
import io
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

import typer
from typer import Argument, Option

from hil.cli import options, output

RecordFile = Annotated[Path, Argument(metavar="RECORD", help="A calibration record.")]
Raw = Annotated[Path, Argument(metavar="RAW", help="A table of raw readings, as CSV or xlsx.")]
Table = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write this file; its suffix picks the format.")
]
Bending = Annotated[bool, Option("--bending", help="For a load cell: add bending_N too.")]
Decimal = Annotated[
    Literal["point", "comma"] | None, Option("--decimal", help="The table's decimal mark, if it is unclear.")
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]

Out = Annotated[
    Path | None,
    Option("--out", metavar="FILE", help="The record to write. Default: the one that the bench names."),
]
ValidFor = Annotated[str, Option("--valid-for", metavar="TIME", help="How long the record stays valid.")]
Tolerance = Annotated[str, Option("--tolerance", metavar="PERCENT", help="The resistors' tolerance.")]
CellTolerance = Annotated[
    str | None,
    Option(
        "--tolerance",
        metavar="PERCENT",
        help="The loads' tolerance. Default: 0.1 % for weights, 1 % for a shunt.",
    ),
]
Weights = Annotated[
    list[str] | None,
    Option("--weight", metavar="LOAD", help="A mass or force with its sign; repeat for more."),
]
Shunts = Annotated[
    list[str] | None,
    Option("--shunt", metavar="OHMS", help="A shunt resistor, instead of weights; repeat for more."),
]
UpTo = Annotated[
    str | None,
    Option("--up-to", metavar="FORCE", help="The highest force. Default: the cylinder's max_force."),
]
Levels = Annotated[int, Option("--levels", metavar="N", help="The number of pressures in each direction.")]
Sensor = Annotated[
    str | None, Option("--sensor", metavar="KEY", help="The thermometer, if the rig has several.")
]
Resistor = Annotated[
    str | None, Option("--resistor", metavar="OHMS", help="A known resistor, instead of a short.")
]
Resistors = Annotated[
    list[str] | None,
    Option(
        "--resistor",
        metavar="OHMS",
        help="A known resistor near the LED string's resistance; repeat for more.",
    ),
]

MakeProcedure = Callable[..., Any]  # makes the procedure for a bench

_YEAR, _RESISTORS = "365 d", "0.1 %"
_WARNINGS_SHOWN = 10


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Calibrate a rig's sensors, or apply a record.")
    app.add_typer(group, name="calibrate")
    for procedure in (load_cell, cylinder, rtd, detector):
        group.command()(_command_for(procedure))
    group.command()(apply)


def load_cell(
    weights: Weights = None, shunts: Shunts = None, tolerance: CellTolerance = None
) -> MakeProcedure:
    """Calibrate the load cell with dead weights or a shunt."""
    from hil.calibrate.load_cell import load_cell_procedure

    return partial(load_cell_procedure, weights=weights or [], shunts=shunts or [], tolerance=tolerance)


def cylinder(up_to: UpTo = None, levels: Levels = 5) -> MakeProcedure:
    """Calibrate the cylinder's force against the load cell."""
    from hil.calibrate.cylinder import CylinderProcedure

    return partial(CylinderProcedure, up_to=up_to, levels=levels)


def rtd(sensor: Sensor = None, resistor: Resistor = None, tolerance: Tolerance = _RESISTORS) -> MakeProcedure:
    """Measure the lead resistance of a platinum thermometer."""
    from hil.calibrate.rtd import RtdProcedure

    return partial(RtdProcedure, sensor=sensor, resistor=resistor, tolerance=tolerance)


def detector(resistors: Resistors = None, tolerance: Tolerance = _RESISTORS) -> MakeProcedure:
    """Calibrate the crack detector against a short and a known resistor."""
    from hil.calibrate.detector import DetectorProcedure

    return partial(DetectorProcedure, resistors=resistors or [], tolerance=tolerance)


def apply(
    record: RecordFile,
    raw: Raw,
    bending: Bending = False,
    out: Table = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    bom: options.Bom = False,
    as_json: options.Json = False,
) -> None:
    """Print a table of raw readings with the converted column added."""
    from hil.calibrate.conversion import apply_record, save
    from notation.tables.writer import write_csv

    applied = apply_record(record, raw, bending=bending, decimal=decimal, sheet_name=sheet)
    for warning in applied.warnings[:_WARNINGS_SHOWN]:
        output.say(f"warning: {warning}")
    if (more := len(applied.warnings) - _WARNINGS_SHOWN) > 0:
        output.say(f"warning: and {more} more rows; the column `problem` names each")
    if out:
        save(applied, out, raw, bom=bom)
    if as_json:
        warnings = [warning.as_json() for warning in applied.warnings]
        output.show_json({"columns": applied.columns, "rows": applied.rows, "warnings": warnings})
    elif not out:
        text = io.StringIO()
        write_csv(applied.columns, applied.rows, text, bom=bom)
        output.show(text.getvalue().removesuffix("\n"), verbatim=not sys.stdout.isatty())


def _command_for(procedure: Callable[..., MakeProcedure]) -> Callable[..., NoReturn]:
    """Make a command with the procedure's own flags and the shared flags of `_run_procedure`."""
    own = inspect.signature(procedure).parameters
    _, bench, *shared = inspect.signature(_run_procedure).parameters.values()

    def command(**flags: Any) -> NoReturn:
        make_procedure = procedure(**{name: flags.pop(name) for name in own})
        _run_procedure(make_procedure, **flags)

    command.__name__, command.__doc__ = procedure.__name__, procedure.__doc__
    command.__signature__ = inspect.Signature([bench, *own.values(), *shared])  # type: ignore[attr-defined]
    return command


def _run_procedure(
    make_procedure: MakeProcedure,
    bench: options.BenchFile,
    out: Out = None,
    valid_for: ValidFor = _YEAR,
    sim: options.Sim = False,
    seed: options.Seed = None,
    faults: options.Faults = None,
    yes: options.Yes = False,
    as_json: options.Json = False,
) -> NoReturn:
    from hil.calibrate.result import record_lines
    from hil.calibrate.workflow import Request, calibrate
    from hil.cli.run_command import exit_code
    from hil.launch.api import simulation_of
    from hil.launch.controller import RunOptions
    from hil.launch.observers import viewing

    simulation, run_options = simulation_of(sim, seed, None, faults), RunOptions(yes, viewing(True))
    result = calibrate(Request(bench, out, valid_for, simulation, run_options), make_procedure)
    for warning in result["warnings"]:
        output.say(f"warning: {warning}")
    if code := exit_code(result["outcome"], result["safe"]):
        output.say(f"{result['outcome']}: {result['reason']}")
    if as_json:
        output.show_json(result)
    else:
        for line in record_lines(result):
            output.show(line)
    output.say("\n".join(result["next"]))
    raise typer.Exit(code)

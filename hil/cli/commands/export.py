import contextlib
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.cli import options, output

Table = Annotated[
    Literal["readings", "events", "life", "waveforms"], typer.Option("--table", help="What to export.")
]
File = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="A .csv, .tsv, .json, .xlsx or .parquet file.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def export(
        run: options.RunFolder,
        table: Table = "readings",
        out: File = None,
        bom: options.Bom = False,
        as_json: options.Json = False,
    ) -> None:
        """Write one of a run's tables, by default as CSV on standard output."""
        from hil.record import export as exporting
        from hil.record.reader import Run
        from notation.tables import writer

        columns, rows = exporting.table(Run(run), table)
        if out:
            writer.write_file(columns, rows, out, bom=bom)
            output.say(f"wrote {out}")
        if as_json:
            listed = (
                {"file": str(out)}
                if out
                else {"rows": [{name: row.get(name) for name in columns} for row in rows]}
            )
            output.show_json({"table": table, **listed})
        elif not out:
            with contextlib.suppress(BrokenPipeError):
                writer.write_csv(columns, rows, sys.stdout, bom=bom)

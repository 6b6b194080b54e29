from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output

Sources = Annotated[list[Path], typer.Argument(metavar="RUN...", help="Folders of runs, or of a campaign.")]
File = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FILE", help="Default: report.html in RUN, or in the current folder for several."
    ),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def report(sources: Sources, out: File = None, as_json: options.Json = False) -> None:
        """Write one self-contained HTML report of a run, several runs or a campaign."""
        from hil.record.schema import REPORT
        from hil.report.writer import write_report

        out = out or (sources[0] / REPORT if len(sources) == 1 else Path(REPORT))
        write_report(sources, out)
        output.show_either({"report": str(out)}, str(out), as_json=as_json)

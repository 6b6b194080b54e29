import os
from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output
from notation.problems import InputError, Place

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds the runs, or one run.")]
Port = Annotated[
    int | None,
    typer.Option(
        "--port", metavar="N", min=0, max=65535, help="The port; 0 picks a free one. Default: 8750, if free."
    ),
]
Host = Annotated[
    str,
    typer.Option(
        "--host", metavar="ADDRESS", help="The address to listen on; 0.0.0.0 lets other PCs connect."
    ),
]
Names = Annotated[
    list[str] | None,
    typer.Option("--allow-host", metavar="NAME", help="Another name by which browsers reach this PC."),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def serve(
        folder: Folder,
        port: Port = None,
        host: Host = "127.0.0.1",
        names: Names = None,
        mqtt: options.Mqtt = None,
        as_json: options.Json = False,
    ) -> None:
        """Show the runs under DIR, and the benches on a broker, in a browser, until Ctrl-C."""
        from hil.web import server

        def listening(url: str) -> None:
            if as_json:
                output.show_json({"url": url})
            else:
                output.show(url)
                output.say("open this address; whoever has its token can pause and stop the runs")

        if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir can raise
            raise InputError("this is not a folder; name the one that holds the runs", Place(str(folder)))
        server.serve(folder, listening, host=host, port=port, names=names or (), mqtt=mqtt)

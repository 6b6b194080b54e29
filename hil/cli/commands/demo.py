import contextlib
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output
from notation.problems import InputError, Place

Watch = Annotated[bool, typer.Option("--watch", help="Open the dashboard, and run slowly enough to watch.")]
Port = Annotated[
    int | None,
    typer.Option("--port", metavar="N", min=0, max=65535, help="The dashboard's port. Default: a free one."),
]

# A two-minute cycle then takes 0.1 s, so the first readings come at once and the crack within minutes.
_WATCH_SPEED = 1200.0


def register(app: typer.Typer) -> None:
    @app.command()
    def demo(
        out: options.Out = None,
        seed: options.Seed = 0,
        watch: Watch = False,
        speed: options.Speed = None,
        port: Port = None,
        as_json: options.Json = False,
    ) -> None:
        """Bend a simulated board until its solder joint cracks, and write the report."""
        from hil.authoring.examples import examples_folder
        from hil.cli.run_command import RunCommand
        from hil.launch import api
        from hil.launch.folder import default_folder, require_unused
        from hil.web.process import dashboard_beside

        if port is not None and not watch:
            raise InputError("this is the dashboard's port, so add --watch", Place("--port"))
        folder: Path = out or default_folder("demo")
        require_unused(folder)
        launch = partial(
            api.run,
            examples_folder() / "pneumatic.yaml",
            out=folder,
            sim=True,
            seed=seed,
            speed=_WATCH_SPEED if watch and speed is None else speed,
            yes=True,
            progress=True,
        )
        with dashboard_beside(folder, port or 0, output.say) if watch else contextlib.nullcontext():
            RunCommand(as_json).execute(launch)

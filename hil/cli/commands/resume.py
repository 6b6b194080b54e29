from functools import partial
from typing import Annotated

import typer

from hil.cli import options

Accept = Annotated[
    list[str] | None,
    typer.Option(
        "--accept-instrument", metavar="NAME", help="Accept that this instrument has been replaced."
    ),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def resume(
        run: options.RunFolder,
        bench: options.Bench = None,
        assigned: options.Set = None,
        accept: Accept = None,
        speed: options.Speed = None,
        faults: options.Faults = None,
        mqtt: options.Mqtt = None,
        junit: options.Junit = None,
        yes: options.Yes = False,
        detach: options.Detach = False,
        no_report: options.NoReport = False,
        as_json: options.Json = False,
    ) -> None:
        """Resume a stopped, aborted or crashed run."""
        from hil.cli.run_command import RunCommand
        from hil.launch import api

        launch = partial(
            api.resume,
            run,
            bench=bench,
            parameters=options.assignments(assigned),
            accept_instruments=accept or (),
            speed=speed,
            faults=faults,
            mqtt=mqtt,
            yes=yes,
            report=not no_report,
            progress=True,
        )
        RunCommand(as_json, junit, detach).execute(launch)

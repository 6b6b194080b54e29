from functools import partial

import typer

from hil.cli import options


def register(app: typer.Typer) -> None:
    @app.command()
    def run(
        sequence: options.SequenceFile,
        out: options.Out = None,
        bench: options.Bench = None,
        assigned: options.Set = None,
        specimens: options.Specimens = None,
        sim: options.Sim = False,
        seed: options.Seed = None,
        speed: options.Speed = None,
        faults: options.Faults = None,
        mqtt: options.Mqtt = None,
        junit: options.Junit = None,
        yes: options.Yes = False,
        detach: options.Detach = False,
        no_report: options.NoReport = False,
        as_json: options.Json = False,
    ) -> None:
        """Run a sequence."""
        from hil.cli.run_command import RunCommand
        from hil.launch import api

        launch = partial(
            api.run,
            sequence,
            out=out,
            bench=bench,
            parameters=options.assignments(assigned),
            specimens=specimens or (),
            sim=sim,
            seed=seed,
            speed=speed,
            faults=faults,
            mqtt=mqtt,
            yes=yes,
            report=not no_report,
            progress=True,
        )
        RunCommand(as_json, junit, detach).execute(launch)

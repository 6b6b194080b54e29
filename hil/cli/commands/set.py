from functools import partial
from typing import Annotated

import typer

from hil.cli import options

Levels = Annotated[list[str], typer.Argument(metavar="OUTPUT=VALUE...", help='For example force="10 N".')]
For = Annotated[str | None, typer.Option("--for", metavar="TIME", help="End after this time, not at Ctrl-C.")]


def register(app: typer.Typer) -> None:
    @app.command("set")
    def hold(
        bench: options.BenchFile,
        levels: Levels,
        lasting: For = None,
        sim: options.Sim = False,
        as_json: options.Json = False,
    ) -> None:
        """Hold outputs within their limits until the command ends, then make the bench safe."""
        from hil.cli.run_command import RunCommand
        from hil.launch.held_outputs import hold_outputs

        launch = partial(hold_outputs, bench, options.assignments(levels, "OUTPUT=VALUE"), lasting, sim=sim)
        RunCommand(as_json).execute(launch)

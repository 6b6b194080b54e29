from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output

Target = Annotated[
    Path, typer.Argument(metavar="BENCH", help="A bench file, or a run's folder for its bench.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def safe(target: Target, as_json: options.Json = False) -> None:
        """Put a bench in its safe state now, stopping its run first if there is one."""
        from hil.bench.safe_state import describe_unconfirmed
        from hil.launch.manual_control import bench_at, make_bench_safe

        bench = bench_at(target)
        unconfirmed, stopped = make_bench_safe(bench)
        for run in stopped:
            output.say(f"stopped the run in {run}")
        if unconfirmed:
            output.say(describe_unconfirmed(unconfirmed))
        if as_json:
            output.show_json(
                {
                    "bench": bench.name,
                    "safe": not unconfirmed,
                    "unconfirmed": list(unconfirmed),
                    "stopped": stopped,
                }
            )
        elif not unconfirmed:
            output.show(f"{bench.name} is safe")
        raise typer.Exit(output.UNSAFE if unconfirmed else 0)

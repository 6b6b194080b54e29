from pathlib import Path
from typing import Annotated, Any

import typer

from hil.cli import options, output

Copy = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Where to put the copy of the bench file.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Commands of the simulator.")
    app.add_typer(group, name="sim")

    @group.command()
    def serve(
        bench: options.BenchFile,
        out: Copy = None,
        seed: options.Seed = None,
        faults: options.Faults = None,
        as_json: options.Json = False,
    ) -> None:
        """Serve a bench's simulated instruments on loopback sockets, until Ctrl-C."""
        from hil.launch.sim_server import serve_bench

        def listening(served: dict[str, Any]) -> None:
            if as_json:
                output.show_json(served)
                return
            for name, instrument in served["instruments"].items():
                output.show(f"{name}: {instrument['driver']} at {instrument['resource']}")
            output.show(f"run a sequence on them with --bench {served['bench']}")

        serve_bench(bench, out, seed, faults, listening)

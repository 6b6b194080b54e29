import json
from typing import Annotated, Literal

import typer

from hil.cli import options, output

Kind = Annotated[
    Literal["sequence", "bench", "faults", "campaign"] | None,
    typer.Argument(help="The kind of file. Default: one schema for all kinds."),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def schema(kind: Kind = None, as_json: options.Json = False) -> None:
        """Print the JSON Schema of the YAML files, for completion in editors."""
        from hil.authoring.json_schema import FILES, json_schema

        output.show(json.dumps(json_schema([kind] if kind else list(FILES)), indent=None if as_json else 1))

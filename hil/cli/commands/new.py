from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def new(folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: options.Json = False) -> None:
        """Copy the example sequences and benches into a folder."""
        from hil.authoring.examples import copy_examples

        names = copy_examples(folder)
        if as_json:
            output.show_json({"folder": str(folder), "files": names})
        else:
            output.show("\n".join(str(folder / name) for name in names))
            output.say(f"next: hil run {folder / 'relay_life.yaml'} --sim")

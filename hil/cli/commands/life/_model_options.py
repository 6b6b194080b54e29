"""What the commands for models share."""

from typing import Annotated, Any, Literal

from typer import Argument, Option

from hil.cli import output

Values = Annotated[
    list[str] | None, Argument(metavar="[NAME=VALUE]...", help="The model's inputs, with their units.")
]
Constants = Annotated[
    str | None, Option("--constants", metavar="NAME", help="A published set. A NAME=VALUE overrides it.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None, Option("--decimal", help="The table's decimal mark, where in doubt.")
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="Which sheet of a workbook.")]


def show(result: dict[str, Any], text: str, *, as_json: bool) -> None:
    for warning in result.get("warnings", ()):
        output.say(f"warning: {warning}")
    if as_json:
        output.show_json(result)
    else:
        output.show(text)

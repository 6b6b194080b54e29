"""What the subcommands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from hil.cli import output

if TYPE_CHECKING:
    from hil.life.commands.answer import Answer

Sources = Annotated[
    list[Path], Argument(metavar="FILE|RUN...", help="Runs, campaigns, or life tables as CSV or xlsx.")
]
Failed = Annotated[
    str | None, Option("--failed", metavar="VALUE", help="The status that means failed, such as 1.")
]
Scalable = Annotated[
    Literal["weibull", "lognormal", "exponential"],
    Option("--distribution", case_sensitive=False, help="The distribution of the lives."),
]
Model = Annotated[
    Literal["arrhenius", "power"] | None,
    Option("--model", case_sensitive=False, help="How life depends on the stress."),
]
Stress = Annotated[
    str | None,
    Option(
        "--stress", metavar="NAME", help="The model's column or parameter. Default: temperature_C, stress."
    ),
]
Shape = Annotated[float | None, Option("--shape", metavar="N", help="Assume this Weibull shape.")]
Confidence = Annotated[
    float, Option("--confidence", metavar="N", help="The confidence level, between 0 and 1.")
]
Percents = Annotated[
    list[float] | None,
    Option(
        "--b-life",
        metavar="PERCENT",
        help="Give the age by which this percentage fails; repeat for more. Default: 10, 50.",
    ),
]
Times = Annotated[
    list[str] | None,
    Option(
        "--time", metavar="AGE", help='Give the reliability at this age, such as "5000 h"; repeat for more.'
    ),
]
Values = Annotated[
    list[str] | None, Argument(metavar="[NAME=VALUE]...", help="The model's inputs, with their units.")
]
Constants = Annotated[
    str | None,
    Option("--constants", metavar="NAME", help="A published set of constants. NAME=VALUE overrides one."),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    Option("--decimal", help="The table's decimal mark, if it is ambiguous."),
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="The sheet to read from a workbook.")]


def show(answer: "Answer", *, as_json: bool) -> None:
    for warning in answer.warnings or ():
        output.say(f"warning: {warning}")
    if as_json:
        output.show_json(answer.json)
    else:
        output.show(answer.text)
    for note in answer.notes:
        output.say(note)

"""What the commands for statistics share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from hil.cli.commands.life._model_options import Decimal, Sheet, show

__all__ = ["Decimal", "Sheet", "show"]

Sources = Annotated[
    list[Path], Argument(metavar="FILE|RUN...", help="Runs, campaigns, or life tables as CSV or xlsx.")
]
Failed = Annotated[
    str | None, Option("--failed", metavar="VALUE", help="The status that means failed, such as 1.")
]
Scalable = Annotated[
    Literal["weibull", "lognormal", "exponential"],
    Option("--distribution", case_sensitive=False, help="Of the lives."),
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
Confidence = Annotated[float, Option("--confidence", metavar="N", help="Between 0 and 1.")]
Percents = Annotated[
    list[float] | None,
    Option(
        "--b-life", metavar="PERCENT", help="The age by which so many fail; repeat for more. Default: 10, 50."
    ),
]
Times = Annotated[
    list[float] | None,
    Option(
        "--time", metavar="AGE", help="Give the reliability at this age, in the lives' unit; repeat for more."
    ),
]

from typing import Annotated, Literal

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Distribution = Annotated[
    Literal["weibull", "weibull3", "lognormal", "normal", "exponential"],
    Option(
        "--distribution",
        case_sensitive=False,
        help="The distribution of the lives. weibull3 has a threshold.",
    ),
]
Use = Annotated[
    str | None, Option("--use", metavar="VALUE", help='With a model, the stress in use, such as "55 °C".')
]
Bounds = Annotated[
    Literal["likelihood", "fisher"],
    Option("--bounds", case_sensitive=False, help="Likelihood-ratio bounds, or Fisher-matrix bounds."),
]
Method = Annotated[
    Literal["likelihood", "rank"],
    Option("--method", case_sensitive=False, help="Maximum likelihood, or rank regression."),
]


def register(group: typer.Typer) -> None:
    @group.command()
    def fit(
        sources: shared.Sources,
        distribution: Distribution = "weibull",
        model: shared.Model = None,
        stress: shared.Stress = None,
        use: Use = None,
        shape: shared.Shape = None,
        percents: shared.Percents = None,
        times: shared.Times = None,
        confidence: shared.Confidence = 0.95,
        bounds: Bounds = "likelihood",
        method: Method = "likelihood",
        failed: shared.Failed = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Fit a life distribution, and give B-lives and reliability with bounds."""
        from hil import life
        from hil.life.commands.fit import run

        table = life.read(*sources, failed=failed, decimal=decimal, sheet=sheet)
        answer = run(
            table,
            distribution,
            model=model,
            stress=stress,
            use=use,
            shape=shape,
            percents=percents or (),
            ages=times or (),
            confidence=confidence,
            bounds=bounds,
            method=method,
        )
        shared.show(answer, as_json=as_json)

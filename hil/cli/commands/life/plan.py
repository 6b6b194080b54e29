from typing import Annotated

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Life = Annotated[
    str, Option("--life", metavar="AGE", help='The life to show, such as "20000 h" or "3000 cycles".')
]
Reliability = Annotated[
    float, Option("--reliability", metavar="N", help="The fraction that must survive it, such as 0.9.")
]
Units = Annotated[int | None, Option("--units", metavar="N", help="The units available; gives the duration.")]
Duration = Annotated[
    str | None, Option("--duration", metavar="AGE", help="The time available; gives the number of units.")
]
Failures = Annotated[int, Option("--failures", metavar="N", help="The number of failures that is allowed.")]
Acceleration = Annotated[float, Option("--acceleration", metavar="N", help="The test's acceleration factor.")]


def register(group: typer.Typer) -> None:
    @group.command()
    def plan(
        life: Life,
        reliability: Reliability,
        confidence: shared.Confidence = 0.95,
        shape: shared.Shape = None,
        units: Units = None,
        duration: Duration = None,
        failures: Failures = 0,
        acceleration: Acceleration = 1.0,
        as_json: options.Json = False,
    ) -> None:
        """The sample size and duration of a test that demonstrates a reliability."""
        from hil.life.commands.plan import run

        answer = run(
            life,
            reliability,
            confidence=confidence,
            shape=shape,
            units=units,
            duration=duration,
            failures=failures,
            acceleration=acceleration,
        )
        shared.show(answer, as_json=as_json)

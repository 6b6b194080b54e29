from typing import Annotated, Literal

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Model = Annotated[
    Literal["norris-landzberg", "pan", "pinti", "coffin-manson", "arrhenius"],
    Option("--model", case_sensitive=False, help="pan and pinti are forms of Norris–Landzberg."),
]
Test = Annotated[
    str,
    Option(
        "--test",
        metavar="RANGE",
        help='The test range, such as "-40..120 °C"; for arrhenius, one temperature.',
    ),
]
Field = Annotated[str, Option("--field", metavar="RANGE", help="The range or the temperature in the field.")]
Period = Annotated[
    str | None, Option(metavar="TIME", help='The time of one cycle: "30 min", or a rate: "48/d".')
]
Dwell = Annotated[str | None, Option(metavar="TIME", help="The time at each extreme, for pan.")]
Exponent = Annotated[str | None, Option(metavar="N", help="The exponent of the temperature swing.")]
TimeExponent = Annotated[str | None, Option(metavar="N", help="The exponent of the periods or dwells.")]
Energy = Annotated[str | None, Option(metavar="VALUE", help="In eV or kJ/mol, or as Ea/k in K.")]
Life = Annotated[
    str | None, Option(metavar="VALUE", help="The life in the test, in cycles (for arrhenius, a time).")
]


def register(group: typer.Typer) -> None:
    @group.command()
    def acceleration(
        test: Test,
        field: Field,
        model: Model = "norris-landzberg",
        test_period: Period = None,
        field_period: Period = None,
        test_dwell: Dwell = None,
        field_dwell: Dwell = None,
        exponent: Exponent = None,
        time_exponent: TimeExponent = None,
        activation_energy: Energy = None,
        life: Life = None,
        as_json: options.Json = False,
    ) -> None:
        """The acceleration factor of a test, and its life as years in the field."""
        from hil.life.commands.acceleration import run

        flags = {
            "--test": test,
            "--field": field,
            "--test-period": test_period,
            "--field-period": field_period,
            "--test-dwell": test_dwell,
            "--field-dwell": field_dwell,
            "--exponent": exponent,
            "--time-exponent": time_exponent,
            "--activation-energy": activation_energy,
            "--life": life,
        }
        shared.show(run(model, flags), as_json=as_json)

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Source = Annotated[
    Path, typer.Argument(metavar="FILE|RUN", help="A load history, a run, or a table of cycles and life.")
]
Model = Annotated[
    str | None, Option("--model", metavar="MODEL", help="The model for each cycle's life. Default: sn.")
]
Signal = Annotated[str | None, Option("--signal", metavar="NAME", help="The load's column or signal.")]
Specimen = Annotated[
    str | None, Option("--specimen", metavar="ID", help="The specimen whose readings are counted.")
]
Waveforms = Annotated[bool, Option("--waveforms", help="Estimate from the waveforms that the run kept.")]
Unit = Annotated[
    str | None, Option("--unit", metavar="UNIT", help="The load's unit, if its heading has none.")
]


def register(group: typer.Typer) -> None:
    @group.command()
    def miner(
        source: Source,
        values: shared.Values = None,
        model: Model = None,
        constants: shared.Constants = None,
        signal: Signal = None,
        specimen: Specimen = None,
        waveforms: Waveforms = False,
        unit: Unit = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Miner's sum over the rainflow count of a load. With no values, only the count."""
        from hil.life.commands.miner import run

        answer = run(
            source,
            options.assignments(values, model or "sn"),
            model=model,
            constants=constants,
            signal=signal,
            specimen=specimen,
            waveforms=waveforms,
            unit=unit,
            decimal=decimal,
            sheet=sheet,
        )
        shared.show(answer, as_json=as_json)

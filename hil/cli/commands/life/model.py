from typing import Annotated

import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared


def register(group: typer.Typer) -> None:
    @group.command()
    def model(
        name: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None,
        values: shared.Values = None,
        constants: shared.Constants = None,
        as_json: options.Json = False,
    ) -> None:
        """Evaluate a fatigue or creep model. With no values, explain it; with no name, list them all."""
        from hil.life.models import catalogue, results, typed, wording

        if name is None:
            models = [results.description(one) for one in catalogue.every_model()]
            result, text = {"models": models}, wording.listing_text(models)
        else:
            chosen = catalogue.find_model(name)
            if values or constants:
                inputs = typed.model_values(chosen, options.assignments(values, name), constants)
                result = results.evaluation(chosen, inputs)
                text = wording.evaluation_text(result)
            else:
                result = results.description(chosen)
                text = wording.description_text(result)
        shared.show(result, text, as_json=as_json)

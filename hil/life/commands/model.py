"""`hil life model`: lists, explains or evaluates the fatigue and creep models."""

from collections.abc import Mapping

from hil.life.commands import options
from hil.life.commands.answer import Answer, Json
from hil.life.models.catalogue import every_model, find_model
from hil.life.models.definition import Model
from notation.display import aligned, amount


def run(name: str | None, texts: Mapping[str, str], constants: str | None) -> Answer:
    """With no name, list the models. With no values and no constants, explain the one that is named."""
    if name is None:
        models = every_model()
        lines = aligned([(model.name, model.summary) for model in models])
        return Answer({"models": list(map(_json, models))}, [*lines, "`hil life model MODEL` explains one."])
    model = find_model(name)
    if not (texts or constants):
        return Answer(_json(model), _explanation(model))
    inputs = options.model_values(model, texts, constants)
    value = model.function(**inputs)
    too_short = model.unit == "cycles" and value < 1
    return Answer(
        {"model": model.name, "value": value, "unit": model.unit, "inputs": inputs, "source": model.source},
        [f"{model.name}: {amount(value, model.unit)}"],
        ["that is less than one cycle; check the inputs (1 % is 0.01)"] if too_short else [],
    )


def _json(model: Model) -> Json:
    return {
        "model": model.name,
        "summary": model.summary,
        "formula": model.formula,
        "source": model.source,
        "unit": model.unit,
        "inputs": {
            name: {"meaning": one.meaning, "unit": one.accepts, "required": name in model.required}
            for name, one in model.inputs.items()
        },
        "constants": {name: one._asdict() for name, one in model.published.items()},
    }


def _explanation(model: Model) -> list[str]:
    inputs = [
        (name, one.accepts or "-", one.meaning + ("" if name in model.required else " (optional)"))
        for name, one in model.inputs.items()
    ]
    lines = [model.summary, f"  {model.formula}", f"  Source: {model.source}", "Inputs:", *aligned(inputs)]
    lines.append("Published constants, for --constants:" + ("" if model.published else " none"))
    for name, one in model.published.items():
        values = " ".join(f"{key}={value:g}" for key, value in one.values.items())
        lines += [f"  {name}: {values}", f"    {one.source}"]
    return lines

"""The fatigue and creep models by name."""

from hil.life.models import creep, damage, energy, strain, stress  # noqa: F401 - they register their models
from hil.life.models.definition import MODELS, Model
from notation.problems import InputError, suggest


def every_model() -> list[Model]:
    return sorted(MODELS.values(), key=lambda model: model.name)


def find_model(name: str) -> Model:
    key = name.lower().replace("_", "-").replace("–", "-")
    if key not in MODELS:
        raise InputError(f"there is no model {name!r}; {suggest(key, sorted(MODELS))}")
    return MODELS[key]


def constants(model: str, name: str) -> dict[str, float]:
    """The published set of constants called `name` for a `model`, to pass as keyword arguments.

    For example: `syed(creep_strain=0.009, **constants("syed", "schubert"))`.
    """
    return find_model(model).constants(name)

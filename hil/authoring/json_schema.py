"""JSON Schemas of the YAML files, for completion in editors."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cache
from importlib.metadata import entry_points
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from pydantic_core.core_schema import ModelSchema

from hil.bench.file import BenchFile
from hil.campaign.file import CampaignFile
from hil.launch.assembly import Scenario, plant_settings
from hil.rigs.rig import RIGS
from hil.sequence.plan import SequenceFile
from hil.sequence.step import Step
from hil.sequence.steps import STEPS
from instruments.driver import DRIVERS
from notation.plugins import load_entry_point
from notation.yaml import Section

Schema = dict[str, Any]
FILES: dict[str, type[Section]] = {
    "sequence": SequenceFile,
    "bench": BenchFile,
    "faults": Scenario,
    "campaign": CampaignFile,
}


def json_schema(kinds: list[str]) -> Schema:
    """One schema that accepts a file of any of these kinds."""
    rigs = {name: RIGS.find(name) for name in RIGS.names()}
    steps = {**STEPS, **{step.kind: step for rig in rigs.values() for step in rig.steps}}
    for name in entry_points(group="hil.steps").names:
        steps.setdefault(name, load_entry_point("hil.steps", name, Step) or Step)
    choices: dict[str, dict[str, type[Section]]] = {
        "driver": {name: DRIVERS.find(name).Settings for name in DRIVERS.names()},
        "kind": {name: rig.Settings for name, rig in rigs.items()},
    }
    plants = [*filter(None, map(plant_settings, rigs))]
    models = [
        *FILES.values(),
        *steps.values(),
        *plants,
        *(one for group in choices.values() for one in group.values()),
    ]
    references, schema = models_json_schema(
        [(model, "validation") for model in dict.fromkeys(models)], schema_generator=_DescribingGenerator
    )

    def reference(model: type[Section]) -> Schema:
        return dict(references[model, "validation"])

    definitions = schema["$defs"]
    for node in list(_nodes(definitions)):
        if node.pop("x-step", None):
            node["$ref"] = "#/$defs/step"
        elif node.pop("x-plant", None):
            node["anyOf"] = [*map(reference, plants)]
        elif key := node.pop("x-choice", None):
            node.update(type="object", required=[key], properties={key: {"enum": list(choices[key])}})
            node["allOf"] = [
                {"if": {"properties": {key: {"const": name}}}, "then": reference(model)}
                for name, model in choices[key].items()
            ]
        elif node.get("type") == "string" and "enum" not in node:
            node["type"] = ["string", "number", "boolean"]  # every scalar is read as text
        elif "enum" in node and node.get("type") == "string":
            del node["type"]
            node["enum"] += [int(choice) for choice in node["enum"] if choice.isdigit()]
    definitions["step"] = {
        "type": "object",
        "properties": {name: reference(step) for name, step in steps.items()},
        "additionalProperties": False,
        "minProperties": 1,
        "maxProperties": 1,
    }
    top = [reference(FILES[kind]) for kind in kinds]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "hil", "anyOf": top, **schema}


class _DescribingGenerator(GenerateJsonSchema):
    """Adds the docstring of each field as its description.

    Pydantic's `use_attribute_docstrings` would do this on import, and take a quarter of the start-up time.
    """

    def model_schema(self, schema: ModelSchema) -> Schema:
        generated, model = super().model_schema(schema), schema["cls"]
        for name, info in model.model_fields.items():
            owner = next(base for base in model.__mro__ if name in inspect.get_annotations(base))
            key = generated["properties"].get(info.alias or name)
            if key is not None and (text := _docstrings(owner).get(name)):
                key["description"] = text
        return generated


@cache
def _docstrings(model: type) -> dict[str, str]:
    """The docstrings that follow the model's fields, by field name."""
    try:
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(model))).body[0]
    except (OSError, TypeError):  # made at run time, or installed without its source
        return {}
    return {
        ast.unparse(field.target): inspect.cleandoc(after.value.value)
        for field, after in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(after, ast.Expr)
        and isinstance(after.value, ast.Constant)
        and isinstance(after.value.value, str)
    }


def _nodes(node: Any) -> Iterator[Schema]:
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _nodes(child)

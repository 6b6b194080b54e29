"""A checked, immutable part of a YAML file, and the translation of pydantic's errors for its author."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import ErrorDetails

from notation.problems import Place, Problems, nearest, suggest
from notation.sources import Source
from notation.units import Value
from notation.yaml.document import Keys, place_of

FORMAT = 1


class AlreadyReported(ValueError):
    """Fails a field without a message, because its cause has one already."""


@dataclass(frozen=True)
class Context:
    """What a validator may need: where to report, which file this is, and the `$parameters`."""

    problems: Problems
    source: Source
    parameters: Mapping[str, Value] = dataclass_field(default_factory=dict)
    broken_parameters: frozenset[str] = frozenset()


class Section(BaseModel):
    """A mapping in a YAML file, checked and immutable.

    Declare its keys as pydantic fields. A docstring under a field becomes its help in editors.
    """

    model_config = ConfigDict(frozen=True, defer_build=True, arbitrary_types_allowed=True, extra="forbid")

    # The key that a bare value stands for, as in `measure: resistance`.
    shorthand: ClassVar[str] = ""

    node: SkipJsonSchema[Any] = Field(default=None, exclude=True, repr=False)

    def at(self, key: str = "") -> Place:
        """The place of a key in the file, or of the section itself."""
        own = place_of(self.node, Place())
        if isinstance(self.node, dict):
            return next((place_of(found, own) for found in self.node if found == key), own)
        return own

    def check(self, context: Any) -> None:
        """Override to check keys against each other. Raise ValueError, or report to `context.problems`."""

    @classmethod
    def is_shorthand(cls, node: Any) -> bool:
        return bool(cls.shorthand) and not isinstance(node, dict)

    @classmethod
    def keys(cls) -> list[str]:
        return [info.alias or name for name, info in cls.model_fields.items() if name != "node"]

    @model_validator(mode="before")
    @classmethod
    def _sort_keys(cls, node: Any, info: ValidationInfo) -> Any:
        if not isinstance(info.context, Context) or isinstance(node, cls):
            return node
        if node is not None and cls.is_shorthand(node):
            return {cls.shorthand: node, "node": node}
        known = cls.keys()
        if not isinstance(node, dict):
            raise ValueError(f"expected keys and their values here, from: {', '.join(known)}")
        data = {str(key): value for key, value in node.items() if key in known}
        for key, value in node.items():
            if key not in known:
                place = place_of(key, place_of(node, Place()))
                info.context.problems.error(place, _unknown_key(key, value, known))
                # Reading it as the likely key avoids a second error for the same typing mistake.
                if (likely := nearest(key, known)) and value is not None:
                    data.setdefault(likely, value)
        return {**data, "node": node}

    @model_validator(mode="after")
    def _run_check(self, info: ValidationInfo) -> Self:
        if isinstance(info.context, Context):
            self.check(info.context)
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler, /) -> dict[str, Any]:
        schema = handler(core)
        whole = handler.resolve_ref_schema(schema)
        if cls.shorthand and "properties" in whole:
            name = cls.shorthand
            long_form = dict(whole)
            whole.clear()
            whole["anyOf"] = [long_form["properties"][name], long_form]
        return schema


class FileSection(Section):
    """The top level of a YAML file, which states the version of the file format."""

    format: int = FORMAT
    """The version of the file format."""

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this version of hil reads format {FORMAT}, not {number}; upgrade hil")
        return number


S = TypeVar("S", bound=Section)


def validate(model: type[S], node: Any, context: Context, place: Place | None = None) -> S | None:
    """The checked section, or None once every error in it has been reported."""
    place = place_of(node, place or Place(context.source.name, 1))
    try:
        return model.model_validate(node, context=context)
    except ValidationError as error:
        for detail in error.errors():
            if not isinstance(detail.get("ctx", {}).get("error"), AlreadyReported):
                context.problems.error(_locate(node, detail, place), _explain(detail))
        return None


def _unknown_key(key: str, value: Any, known: list[str]) -> str:
    if value is None and ":" in key:
        return f"unknown key {key!r}; put a space after the colon"
    return f"unknown key {key!r}; {suggest(key, known)}"


def _locate(node: Any, detail: ErrorDetails, place: Place) -> Place:
    for part in detail["loc"]:
        if isinstance(node, Keys) and part in node:
            place = next(place_of(key, place) for key in node if key == part)
            node = node[str(part)]
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
            place = place_of(node, place)
    return place_of(detail["input"], place) if isinstance(detail["input"], str) else place


def _explain(detail: ErrorDetails) -> str:
    key = next(
        (str(part) for part in reversed(detail["loc"]) if isinstance(part, str) and part != "[key]"), ""
    )
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return f"the key {key!r} is missing; add it"
    if given is None:
        return (
            f"{key!r} has no value; give it one, indented under it if it is a list"
            if key
            else "a value is missing"
        )
    if kind == "value_error":
        cause = str(detail["ctx"]["error"])
    elif kind == "literal_error":
        choices = str(detail["ctx"]["expected"]).replace(" or ", ", ").replace("'", "").split(", ")
        cause = f"{str(given)[:60]!r} is not allowed; {suggest(str(given), choices)}"
    elif kind in ("list_type", "tuple_type"):
        cause = "expected a list; start each item with `- `, or write [a, b]"
    elif kind == "dict_type":
        cause = "expected names with their values, as in `name: value`"
    elif kind == "string_type":
        cause = "expected a text; put it in quotes if it has a colon or brackets"
    else:
        cause = detail["msg"].replace("Input should", "it should")
    return f"{key}: {cause}" if key else cause

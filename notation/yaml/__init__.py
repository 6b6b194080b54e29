"""YAML files: a tree that remembers its line numbers, and the checked sections that are read from it."""

from notation.yaml.document import Items, Keys, Text, parse_yaml, place_of, read_yaml
from notation.yaml.fields import Count, In, Interval, Name, Number, Seconds, UnitName, as_tuple, field
from notation.yaml.section import AlreadyReported, Context, FileSection, Section, validate

__all__ = [
    "AlreadyReported",
    "Context",
    "Count",
    "FileSection",
    "In",
    "Interval",
    "Items",
    "Keys",
    "Name",
    "Number",
    "Seconds",
    "Section",
    "Text",
    "UnitName",
    "as_tuple",
    "field",
    "parse_yaml",
    "place_of",
    "read_yaml",
    "validate",
]

"""The one place that reads what people save: decoding, YAML with line numbers, checked sections.

It sits in the lowest package because drivers, plants and calibration records all declare sections.
"""

from calibration.files.document import Items, Keys, Text, parse_yaml, place_of
from calibration.files.fields import Count, In, Interval, Name, Number, Seconds, UnitName, as_tuple, field
from calibration.files.problems import InputError, Place, Problem, Problems, suggest
from calibration.files.section import AlreadyReported, Context, FileSection, Section, validate
from calibration.files.sources import FileSet, Source
from calibration.files.text import decode, read_text

__all__ = [
    "AlreadyReported",
    "Context",
    "Count",
    "FileSection",
    "FileSet",
    "In",
    "InputError",
    "Interval",
    "Items",
    "Keys",
    "Name",
    "Number",
    "Place",
    "Problem",
    "Problems",
    "Seconds",
    "Section",
    "Source",
    "Text",
    "UnitName",
    "as_tuple",
    "decode",
    "field",
    "parse_yaml",
    "place_of",
    "read_text",
    "suggest",
    "validate",
]

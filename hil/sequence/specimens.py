"""`specimens`: names, ranges of names, or a table of them."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from instruments.channels import Specimen
from notation.problems import InputError, Place
from notation.sources import Source
from notation.yaml import Context, Keys, Name, Section, Text, place_of, validate

MAX_SPECIMENS = 100_000
DEFAULT_ID = "specimen"
_RANGE = re.compile(r"\{(\d{1,9})\.\.(\d{1,9})\}")
_COLUMNS = {"id": "id", "specimen": "id", "name": "id", "position": "position", "channel": "position"}
_COLUMNS |= {"group": "group", "board": "group", "reference": "reference"}


class SpecimenEntry(Section):
    """One item under `specimens`: a name, a range of names, or a file that lists them."""

    shorthand = "id"
    id: Name | None = None
    """A name. `B{01..40}-L{01..45}` stands for 1,800 names, grouped by the part up to the first range."""
    position: Name = ""
    """Where it is mounted, by the bench's name for that place. The default is the next free one."""
    group: Name = ""
    reference: bool = False
    """A reference is measured, but not stressed or judged."""
    file: str | None = None
    """A CSV file with the column id, and optionally position, group and reference."""

    def check(self, context: Context) -> None:
        if (self.id is None) == (self.file is None):
            raise ValueError("a specimen needs an `id`, or a `file` that lists them")


def read_specimens(node: Any, context: Context, overrides: Sequence[str] = ()) -> tuple[Specimen, ...]:
    if overrides:
        node = [_text(name, Place("--specimen")) for name in overrides]
    if node is None:
        return (Specimen(DEFAULT_ID),)
    if isinstance(node, str) and re.fullmatch(r"\d{1,2}|.*,.*", node):
        message = (
            f"specimens: this is one specimen, called {str(node)!r}; for several, write [A, B] or S{{1..5}}"
        )
        context.problems.warn(place_of(node, Place()), message)
    found: dict[str, Specimen] = {}
    for specimen in _specimens(node if isinstance(node, list) else [node], context):
        if first := found.get(specimen.id):
            context.problems.error(
                specimen.place, f"duplicate specimen {specimen.id!r}, first at {first.place}; rename one"
            )
        found.setdefault(specimen.id, specimen)
        if len(found) > MAX_SPECIMENS:
            raise InputError(f"more specimens than the limit of {MAX_SPECIMENS}", specimen.place)
    if all(specimen.reference for specimen in found.values()) and not context.problems.errors:
        context.problems.error(
            place_of(node, Place()), "specimens: name at least one that is not a reference"
        )
    return tuple(found.values()) or (Specimen(DEFAULT_ID),)


def _specimens(nodes: Sequence[Any], context: Context) -> Iterator[Specimen]:
    for node in nodes:
        entry = validate(SpecimenEntry, node, context)
        try:
            if entry and entry.file:
                yield from _specimens(_entries(context.source.named(entry.file)), context)
            elif entry:
                yield from _expand(entry)
        except ValueError as error:
            context.problems.error(place_of(node, Place()), str(error))


def _expand(entry: SpecimenEntry) -> Iterator[Specimen]:
    names = expand_ranges(entry.id or "")
    positions = expand_ranges(entry.position) if entry.position else [("",)] * len(names)
    if len(positions) != len(names):
        raise ValueError(f"{len(names)} specimens need as many positions, not {len(positions)}")
    for parts, position in zip(names, positions, strict=True):
        group = entry.group or (parts[0] if len(parts) > 2 else "")
        yield Specimen("".join(parts), "".join(position), group, entry.reference, entry.at("id"))


def expand_ranges(pattern: str) -> list[tuple[str, ...]]:
    """The names that a pattern such as `B{1..2}-L{1..3}` stands for.

    Each name is split after every range, as in ("B1", "-L3", ""), so that its first part can name a group.
    """
    pieces = _RANGE.split(pattern)
    ranges = [(pieces[at], pieces[at + 1], pieces[at + 2]) for at in range(0, len(pieces) - 1, 3)]
    if any(int(first) > int(last) for _, first, last in ranges):
        raise ValueError(f"a range in {pattern!r} runs backwards")
    if math.prod(int(last) - int(first) + 1 for _, first, last in ranges) > MAX_SPECIMENS:
        raise ValueError(f"{pattern!r} stands for more names than the limit of {MAX_SPECIMENS}")
    choices = [
        [f"{lead}{number:0{len(first)}d}" for number in range(int(first), int(last) + 1)]
        for lead, first, last in ranges
    ]
    return list(itertools.product(*choices, [pieces[-1]]))


def _entries(source: Source) -> list[Keys]:
    """A table's rows as specimen entries. If two columns give the same key, the first filled cell is used."""
    from notation.tables.reader import read_sheet  # most sequences have no table, and start faster without it

    try:
        sheet = read_sheet(source, [name for name, key in _COLUMNS.items() if key == "id"], verbatim=True)
    except InputError as error:
        raise ValueError(str(error)) from None
    entries = [Keys() for _ in range(len(sheet))]
    for column in sheet.columns:
        if key := _COLUMNS.get(column.heading.lower()):
            for row, cell in enumerate(column.texts()):
                if cell:
                    entries[row].place = place = sheet.place(row)
                    entries[row].setdefault(_text(key, place), _text(cell, place))
    return [entry for entry in entries if entry]


def _text(text: str, place: Place) -> Text:
    located = Text(text)
    located.place = place
    return located

"""YAML to a tree of texts, lists and mappings that remember their lines.

Every scalar stays text, so its field decides what `off`, `010` or `1.10` means.
"""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from notation.problems import InputError, Place, Problems
from notation.sources import Source

MAX_DEPTH = 64
MAX_NODES = 200_000


class Text(str):
    """A YAML scalar, as text with its place in the file."""

    place: Place
    quoted = False


class Items(list[Any]):
    """A YAML list, with its place in the file."""

    place: Place


class Keys(dict[str, Any]):
    """A YAML mapping, with its place in the file. Its keys are `Text`."""

    place: Place

    def changed(self, *, without: tuple[str, ...] = (), **values: Any) -> "Keys":
        copy = Keys({key: value for key, value in self.items() if key not in without}, **values)
        copy.place = self.place
        return copy


def place_of(node: object, fallback: Place) -> Place:
    return getattr(node, "place", fallback)


def read_yaml(source: Source, problems: Problems) -> Any:
    """The tree of a file. Every text, list and mapping in it remembers its line."""
    return parse_yaml(source.text(), source.name, problems)


def parse_yaml(text: str, name: str, problems: Problems) -> Any:
    """The file's tree. Invalid syntax raises InputError, and other errors are added to `problems`."""
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text), name, problems).document()
    except (YAMLError, AssertionError) as error:  # ruamel asserts on an unknown %YAML version
        raise _syntax_error(error, text, name) from None


def _syntax_error(error: Exception, text: str, name: str) -> InputError:
    lines = text.split("\n")
    mark = getattr(error, "problem_mark", None)
    start = getattr(error, "context_mark", None)
    number = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    cause = getattr(error, "problem", None) or getattr(error, "reason", None) or str(error)
    if start and re.search("flow|quoted|simple key", getattr(error, "context", "")):
        number = start.line
    number = min(number, len(lines) - 1)
    line = lines[number]
    unquoted = re.sub(r""""[^"]*"|'[^']*'""", "", line)
    if re.match(r"[ -]*\t", line) or "'\\t'" in cause:
        message = "a tab is used for indentation or spacing; YAML needs spaces"
    elif re.search("[“”‘’„]", line):
        message = 'curly quotes do not quote in YAML; type straight ones: "…"'
    elif "{value" in unquoted:
        message = 'a command with {value} in it needs quotes: "VOLT {value}"'
    elif "${" in unquoted:
        message = "inside { } or [ ], a text with ${name} needs quotes; add them, or write $name"
    elif "mapping values" in cause and re.search(r": .*:(\s|$)", unquoted):
        message = "a text with a colon in it needs quotes; a second key needs a line of its own"
    elif "escape" in cause:
        message = "a backslash inside double quotes starts an escape; use / or single quotes"
    else:
        message = f"not valid YAML ({cause}); check the indentation, brackets, colons and quotes here"
    return InputError(message, Place(name, number + 1))


class _Builder:
    def __init__(self, stream: Iterator[Any], name: str, problems: Problems) -> None:
        self.stream = stream
        self.name = name
        self.problems = problems
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.nodes = 0
        self.deepest = 0

    def place(self, event: Any) -> Place:
        return Place(self.name, event.start_mark.line + 1)

    def document(self) -> Any:
        root = None
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                found = self.node(next(self.stream), 0)
                if root is not None and found is not None:
                    raise InputError("a second document starts here; remove the `---`", self.place(event))
                root = root if found is None else found
        if root is None:
            raise InputError("the file is empty", Place(self.name, 1))
        return root

    def node(self, event: Any, depth: int) -> Any:
        place = self.place(event)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"*{event.anchor} names no anchor; put a text that starts with * in quotes", place
                )
            node, size, height = self.anchors[event.anchor]
            self.count(size, depth + height, place)
            return node
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError("YAML tags (!…) are not supported; remove the tag or use quotes", place)
        before, outer_deepest, self.deepest = self.nodes, self.deepest, 0
        self.count(1, depth, place)
        if isinstance(event, events.ScalarEvent):
            node = self.scalar(event)
        elif isinstance(event, events.SequenceStartEvent):
            node = self.items(event, depth + 1)
        else:
            node = self.keys(event, depth + 1)
        if node is not None:
            node.place = place
        if event.anchor:
            self.anchors[event.anchor] = (node, self.nodes - before, self.deepest - depth)
        self.deepest = max(self.deepest, outer_deepest)
        return node

    def count(self, size: int, depth: int, place: Place) -> None:
        self.nodes += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels", place)
        if self.nodes > MAX_NODES:
            raise InputError(
                f"with its aliases expanded, the file passes the limit of {MAX_NODES} values", place
            )

    def scalar(self, event: Any) -> Text | None:
        if not event.style and event.value in ("", "~", "null"):
            return None
        text = Text(event.value)
        text.quoted = bool(event.style)
        if not event.style and text[0] in "“”‘’„":
            self.problems.error(
                self.place(event), 'curly quotes do not quote in YAML; type straight ones: "…"'
            )
        return text

    def items(self, start: Any, depth: int) -> Items:
        items, previous = Items(), None
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            # [1,2,3] is three numbers, but [1,5 bar] is one quantity cut in two.
            cut = (
                start.flow_style and _cut_at_comma(previous, event) and re.fullmatch(r"[-−+]?\d+", items[-1])
            )
            if cut and re.match(r"\d+ ?[^\d.\s]", event.value):
                items[-1] = self.rejoin(items[-1], event, "[ ]")
            else:
                items.append(self.node(event, depth))
            previous = event
        return items

    def keys(self, start: Any, depth: int) -> Keys:
        keys, merged = Keys(), Keys()
        previous = None
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            key = self.node(event, depth)
            value_event = next(self.stream)
            value = self.node(value_event, depth)
            if start.flow_style and value is None and keys and _cut_at_comma(previous, event):
                last = next(reversed(keys))
                keys[last] = self.rejoin(keys[last], event, "{ }")
            elif not isinstance(key, Text):
                raise InputError(
                    "a key must be a word; put a text with { } or [ ] in quotes", self.place(event)
                )
            elif key == "<<":
                for other in reversed(value) if isinstance(value, Items) else [value]:
                    if not isinstance(other, Keys):
                        raise InputError("`<<` merges mappings only", key.place)
                    merged.update(other)
            elif key in keys:
                first = next(place_of(other, key.place) for other in keys if other == key)
                self.problems.error(key.place, f"duplicate key {key!r}, first on line {first.line}; keep one")
            else:
                keys[key] = value
            previous = value_event
        merged.update(keys)
        return merged

    def rejoin(self, head: object, tail: Any, brackets: str) -> Text:
        whole = Text(f"{head}.{tail.value}")
        whole.place = self.place(tail)
        self.problems.error(
            whole.place,
            f"a decimal comma inside {brackets} cuts {head},{tail.value} in two; "
            f'write {whole} or "{head},{tail.value}"',
        )
        return whole


def _cut_at_comma(before: Any, after: Any) -> bool:
    plain = all(isinstance(event, events.ScalarEvent) and not event.style for event in (before, after))
    return bool(
        plain
        and before.value[-1:].isdigit()
        and after.value[:1].isdigit()
        and before.end_mark.index + 1 == after.start_mark.index
    )

"""The names that users can rely on. `python tests/support/names.py` prints them as names.json has them."""

import inspect
import json

import typer

import hil
from hil.authoring.json_schema import FILES, json_schema
from hil.cli import build_app


def offered_names():
    return {
        "python": dict(_python()),
        "commands": dict(_commands("hil", typer.main.get_command(build_app()))),
        "keys": _keys(),
    }


def _python():
    for module in (hil, hil.life, hil.life.models):
        for name in module.__all__:
            thing = getattr(module, name)
            takes = inspect.isfunction(thing) or thing in (
                hil.Output,
                hil.Signal,
                hil.Reading,
                hil.SafeAction,
            )
            yield f"{module.__name__}.{name}", list(inspect.signature(thing).parameters) if takes else []
    for name, method in inspect.getmembers(hil.Run, inspect.isfunction):
        if not name.startswith("_"):
            yield f"hil.Run.{name}", list(inspect.signature(method).parameters)[1:]


def _commands(path, command):
    yield (
        path,
        sorted(flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")),
    )
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(f"{path} {name}", inner)


def _keys():
    """The YAML keys of each kind of file, by the key that they stand under."""
    schema, found = json_schema(list(FILES)), {}

    def walk(node, parent, seen):
        if isinstance(node, list):
            for item in node:
                walk(item, parent, seen)
        elif isinstance(node, dict):
            if (name := node.get("$ref", "").rpartition("/")[2]) and (name, parent) not in seen:
                seen.add((name, parent))
                walk(schema["$defs"][name], parent, seen)
            for key, child in node.get("properties", {}).items():
                found.setdefault(parent, set()).add(key)
                walk(child, key, seen)
            for word in ("anyOf", "allOf", "then", "items", "additionalProperties"):
                walk(node.get(word), parent, seen)

    for kind, top in zip(FILES, schema["anyOf"], strict=True):
        walk(top, f"{kind} file", set())
    return {parent: sorted(keys) for parent, keys in sorted(found.items())}


if __name__ == "__main__":
    kinds = (
        f' "{kind}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(parts)}' for name, parts in names.items())
        + "\n }"
        for kind, names in offered_names().items()
    )
    print("{\n" + ",\n".join(kinds) + "\n}")

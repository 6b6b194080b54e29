"""Finds the class that a file names: a built-in module of that name, or another package's entry point."""

import importlib
import pkgutil
from dataclasses import dataclass
from typing import Generic, TypeVar

from notation.problems import suggest

T = TypeVar("T")


@dataclass(frozen=True)
class Catalogue(Generic[T]):
    """The built-in classes and the plug-ins of one kind, such as drivers, by the name that users type.

    The built-in `keysight-33220a` is the subclass of `base` with that `kind` in the module
    `package.keysight_33220a`. Other names are looked up in the entry-point `group`. Messages call one a
    `noun`.
    """

    noun: str
    base: type[T]
    package: str
    group: str

    def built_in(self) -> list[str]:
        modules = pkgutil.iter_modules(importlib.import_module(self.package).__path__)
        return [module.name.replace("_", "-") for module in modules if not module.name.startswith("_")]

    def names(self) -> list[str]:
        from importlib.metadata import entry_points

        return sorted({*self.built_in(), *entry_points(group=self.group).names})

    def find(self, name: str) -> type[T]:
        """The class, or a ValueError with the likely fix."""
        if name in self.built_in():
            module = importlib.import_module(f"{self.package}.{name.replace('-', '_')}")
            for found in vars(module).values():
                if (
                    isinstance(found, type)
                    and issubclass(found, self.base)
                    and vars(found).get("kind") == name
                ):
                    return found
        if plugin := load_entry_point(self.group, name, self.base):
            return plugin
        if name in self.built_in():
            raise ValueError(f"the module for {name!r} in {self.package} has no class with kind = {name!r}")
        raise ValueError(f"unknown {self.noun} {str(name)!r}; {suggest(name, self.names())}")


def load_entry_point(group: str, name: str, base: type[T]) -> type[T] | None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=group, name=name):
        try:
            found = entry.load()
        except Exception as error:
            raise ValueError(f"{name!r} comes from {entry.value}, which cannot be loaded: {error}") from None
        if not (isinstance(found, type) and issubclass(found, base)):
            raise ValueError(f"{name!r} comes from {entry.value}, which is not a subclass of {base.__name__}")
        return found
    return None

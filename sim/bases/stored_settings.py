"""SCPI settings that an instrument checks, keeps and gives back."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import argument, boolean, choice, within

T = TypeVar("T")


class StoredSetting(Generic[T]):
    """One setting. As a class attribute, it adds the command and the query, and gives the value."""

    def __init__(self, patterns: str, default: T, read: Callable[[str], T], show: Callable[[T], str]) -> None:
        self._patterns, self._default, self._read, self._show = patterns.split(), default, read, show

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

        def write(device: Any, arguments: Arguments) -> None:
            before, device.stored[name] = getattr(device, name), self._read(argument(arguments))
            device.setting_written(name, before)

        def query(device: Any, arguments: Arguments) -> str:
            return self._show(getattr(device, name))

        setattr(owner, f"write {name}", command(*self._patterns)(write))
        setattr(owner, f"query {name}", command(*(f"{one}?" for one in self._patterns))(query))

    def __get__(self, device: Any, owner: type) -> T:
        return self._default if device is None else device.stored.get(self._name, self._default)

    def __set__(self, device: Any, value: T) -> None:
        device.stored[self._name] = value


def flag(patterns: str, default: bool) -> StoredSetting[bool]:
    return StoredSetting(patterns, default, lambda text: text != "ONCE" and boolean(text), "{:d}".format)


def amount(patterns: str, default: float, low: float, high: float) -> StoredSetting[float]:
    return StoredSetting(patterns, default, lambda text: within(text, low, high, default), "{:.6E}".format)


def whole(patterns: str, default: int, low: int, high: int) -> StoredSetting[int]:
    return StoredSetting(patterns, default, lambda text: int(within(text, low, high, default)), str)


def word(patterns: str, *keywords: str) -> StoredSetting[str]:
    """The first keyword is the default."""
    return StoredSetting(
        patterns, choice(keywords[0].upper(), *keywords), lambda text: choice(text, *keywords), str
    )

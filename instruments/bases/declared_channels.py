"""Outputs and signals that a bench file declares on a built-in driver."""

from collections.abc import Iterator
from typing import Any

from instruments.roles.multichannel import Multichannel
from notation.problems import InputError, Place
from notation.units import UnitError, convert, parse_unit


class DeclaredChannels(Multichannel):
    """Finds and checks the channel that each declared output or signal names."""

    settings: Any

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        for section in self.settings.outputs.values():
            yield self.channel_of(section), section.at("channel")

    def channel_of(self, section: Any, *, four_wire: bool = False) -> int:
        try:
            return self.channels_used(section.channel, four_wire=four_wire)[0]
        except ValueError as error:
            raise InputError(f"{self.name}: {error}", section.at("channel")) from None


def base_unit(unit: str, *choices: str) -> str:
    """Which of `choices` has the dimension of `unit`."""
    for choice in choices:
        if parse_unit(choice).dimension == parse_unit(unit).dimension:
            return choice
    raise UnitError(f"give a `unit` such as {' or '.join(choices)}")


def scale(unit: str, base: str) -> float:
    return convert(1.0, unit, base, difference=True)

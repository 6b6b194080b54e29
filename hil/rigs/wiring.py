"""Connects a rig's parts to the bench's instruments."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from instruments.driver import Driver
from instruments.roles.multichannel import Multichannel
from instruments.roles.switch import Switch
from notation.problems import InputError, Place, suggest
from notation.yaml import Context, Count, Section

T = TypeVar("T")


class Port(Section):
    """An instrument, and one of its channels if it has several."""

    shorthand = "instrument"
    instrument: str
    channel: Count | None = None


class Wiring:
    """Gives a rig its instruments and channels, and reports those that are unknown, unfit or used twice."""

    def __init__(self, drivers: Mapping[str, Driver], context: Context) -> None:
        self.drivers = drivers
        self.context = context
        self._taken: dict[tuple[str, int], Place] = {}
        self._refused: set[tuple[str, Place]] = set()
        for name, driver in drivers.items():
            for channel, place in driver.declared_channels() if isinstance(driver, Multichannel) else ():
                self._take(name, channel, place)

    def instrument(self, port: Port, interface: type[T] | Any) -> T:
        """Return the driver that `port` names. It must have the role `interface`."""
        driver = self.drivers.get(port.instrument)
        if driver is None:
            message = f"unknown instrument {port.instrument!r}; {suggest(port.instrument, self.drivers)}"
            raise InputError(message, port.at("instrument"))
        if not isinstance(driver, interface):
            able = [name for name, other in self.drivers.items() if isinstance(other, interface)]
            role = re.sub(r"\B(?=[A-Z])", " ", interface.__name__).lower()
            raise InputError(
                f"{port.instrument} ({driver.kind}) cannot serve as a {role}; "
                + (f"use {' or '.join(able)}" if able else "add one under `instruments`"),
                port.at("instrument"),
            )
        return driver

    def claim(
        self, port: Port, *, four_wire: bool = False, shared: bool = False, to_measure: bool = False
    ) -> int:
        """Return the port's channel, and mark it as used. It must exist and, unless `shared`, be free."""
        driver: Multichannel = self.instrument(port, Multichannel)
        try:
            channels = driver.channels_used(port.channel, four_wire=four_wire)
            if to_measure and isinstance(driver, Switch):
                driver.require_meter_on(channels[0])
        except ValueError as error:
            self._refuse(port.instrument, port.at("channel"), f"{port.instrument}: {error}")
            return port.channel or 1
        for channel in () if shared else channels:
            self._take(port.instrument, channel, port.at("channel"))
        return channels[0]

    def _take(self, instrument: str, channel: int, place: Place) -> None:
        if first := self._taken.get((instrument, channel)):
            message = (
                f"channel {channel} of {instrument} is wired twice, also on line {first.line}; use a free one"
            )
            self._refuse(instrument, place, message)
        self._taken.setdefault((instrument, channel), place)

    def _refuse(self, instrument: str, place: Place, message: str) -> None:
        """Report one error for each place, so that a wrong range is not reported for each of its channels."""
        if (instrument, place) not in self._refused:
            self._refused.add((instrument, place))
            self.context.problems.error(place, message)

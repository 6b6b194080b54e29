"""The `rig` section of a thermal-shock bench."""

import re
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo

from hil.rigs.parts.chamber import ChamberSettings
from hil.rigs.parts.sensors import RtdSettings
from hil.rigs.rig import RigSettings
from hil.rigs.wiring import Port
from hil.sequence.specimens import MAX_SPECIMENS
from instruments.roles.source_meter import PulseSettings
from notation.yaml import Context, Count, In, Section, as_tuple, field

_SPAN = re.compile(r"([0-9]{1,3})(?:\s*\.\.\s*([0-9]{1,3}))?")


def _span(node: Any, info: ValidationInfo) -> tuple[Any, range]:
    found = _SPAN.fullmatch(node) if isinstance(node, str) else None
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise ValueError(
            f"{str(node)[:40]!r} is not a channel; write 101, or a rising range such as 101..120"
        )
    return node, range(int(found[1]), int(found[2] or found[1]) + 1)


class Relays(Section):
    """Relay channels of one instrument."""

    instrument: str
    channels: Annotated[tuple[Annotated[Any, field(_span)], ...], as_tuple]
    """Channels and ranges of them, such as [101..120, 201]."""

    @property
    def ports(self) -> list[Port]:
        return [
            Port.model_construct(instrument=self.instrument, channel=channel, node=text)
            for text, span in self.channels
            for channel in span
        ]


class Selector(Section):
    """How one board, or one LED of a board, is connected to the source meter."""

    by_hand: Count | None = None
    """How many there are, if an operator places each."""
    relays: Annotated[tuple[Relays, ...], as_tuple] = ()
    """One relay for each, in order."""

    def check(self, context: Context) -> None:
        if bool(self.by_hand) == any(relays.channels for relays in self.relays):
            raise ValueError("give either `relays`, or `by_hand` with how many there are")

    @property
    def ports(self) -> list[Port]:
        return [port for relays in self.relays for port in relays.ports]

    @property
    def count(self) -> int:
        return self.by_hand or sum(len(span) for relays in self.relays for _, span in relays.channels)


class CarriageSettings(Port):
    """The relay, or the chamber's event, that moves the carriage between the zones."""

    rest: Literal["cold", "hot"]
    """The zone that the carriage is in while the relay is off, and so in the safe state."""
    transfer: Annotated[float, In("s", at_least=0, at_most=3600)] = 5.0
    """How long it takes from one zone to the other."""


class ThermometerSettings(RtdSettings):
    """A platinum sensor or a thermocouple, on a meter's channel."""

    thermocouple: Literal["E", "J", "K", "N", "T"] | None = None
    """The thermocouple's type. Without it, the sensor is a platinum one."""

    def check(self, context: Context) -> None:
        if self.thermocouple and (others := self.model_fields_set & {"r0", "wires", "leads", "calibration"}):
            raise ValueError(f"a thermocouple takes no `{min(others)}`; remove one of them")


class ThermalShockSettings(RigSettings):
    """The `rig` section of a thermal-shock bench."""

    chamber: ChamberSettings | None = None
    """One chamber that ramps, in place of two zones and a carriage."""
    cold_zone: ChamberSettings | None = None
    hot_zone: ChamberSettings | None = None
    carriage: CarriageSettings | None = None
    load_temperature: ThermometerSettings | None = None
    """A sensor on one of the cycled boards."""
    reference_temperature: ThermometerSettings | None = None
    """A sensor on the reference boards. Without it, they count as being as warm as the others."""
    source_meter: Port
    pulse: PulseSettings
    temperature_coefficient: Annotated[float, In("V/K", difference=True, at_least=-0.1, at_most=0.1)]
    """The change of the forward voltage per kelvin. It is used to correct each reading to 25 °C."""
    repeatability: Annotated[float, In("V", above=0)] = 0.003
    """Two readings of a joint agree if they differ by no more than this."""
    boards: Selector
    leds: Selector
    """The LEDs of one board."""

    def check(self, context: Context) -> None:
        given = [bool(part) for part in (self.cold_zone, self.hot_zone, self.carriage)]
        if given != [not self.chamber] * 3:
            raise ValueError("give either `chamber`, or all of `cold_zone`, `hot_zone` and `carriage`")
        if self.boards.count * self.leds.count > MAX_SPECIMENS:
            raise ValueError(f"the boards hold more LEDs than the limit of {MAX_SPECIMENS} specimens")

"""Scanners: a mainframe with a meter, and cards of multiplexers or relays in three slots."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import ClassVar, Literal, NamedTuple

from instruments import replies
from instruments.bases.meter import HEADERS, MeterSettings, ScpiMeter, ac_filter, aperture
from instruments.bases.scpi_driver import Setting, setting
from instruments.channels import Output
from instruments.errors import InstrumentError
from instruments.roles.meter import Measurement
from instruments.roles.switch import Switch
from instruments.settings import Identifier
from notation.problems import InputError, Place, suggest
from notation.yaml import Count, Section

_RELAY_STATES = ("open", "closed")


class Card(NamedTuple):
    """The channels of one model of plug-in card, and whether they reach the meter."""

    channels: Sequence[int]
    measures: bool = True
    pair: int = 0  # a four-wire measurement on channel n also uses channel n + pair


MULTIPLEXER_20 = Card(range(1, 21), pair=10)
MULTIPLEXER_16 = Card(range(1, 17), pair=8)
MULTIPLEXER_40 = Card(range(1, 41))
RELAYS_20 = Card(range(1, 21), measures=False)
MATRIX_4_BY_8 = Card([row * 10 + column for row in range(1, 5) for column in range(1, 9)], measures=False)


class Relay(Section):
    """An output of a scanner: one relay."""

    channel: Count
    safe: Literal["open", "closed"]


class ScannerSettings(MeterSettings):
    """The bench keys of a scanner."""

    cards: dict[Literal["1", "2", "3"], str] = {}
    """The model in each slot. The default is one 20-channel multiplexer in slot 1."""
    outputs: dict[Identifier, Relay] = {}
    """Relays, which a sequence sets to `open` or `closed`."""


def channel_list(channels: Sequence[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


class Scanner(ScpiMeter, Switch):
    """The base of drivers for scanners. Channel 203 is channel 3 of the card in slot 2."""

    Settings = ScannerSettings
    known_cards: ClassVar[dict[str, Card]]  # the first is the default
    functions = ("dc_volts", "ac_volts", "ohms", "four_wire_ohms", "thermocouple")

    def __init__(self, name: str, settings: ScannerSettings) -> None:
        self._models = {int(slot): model.upper() for slot, model in settings.cards.items()} or {
            1: next(iter(self.known_cards))
        }
        for model in self._models.values():
            if model not in self.known_cards:
                raise InputError(
                    f"unknown card {model!r}; {suggest(model, self.known_cards)}", settings.at("cards")
                )
        self.cards = {slot: self.known_cards[model] for slot, model in self._models.items()}
        self.channels = tuple(
            slot * 100 + number for slot, card in self.cards.items() for number in card.channels
        )
        super().__init__(name, settings)
        for signal in settings.signals.values():
            try:
                self.require_meter_on(self.channel_of(signal))
            except ValueError as error:
                raise InputError(f"{name}: {error}", signal.at("channel")) from None
        for key, relay in settings.outputs.items():
            write = partial(self._write_relay, self.channel_of(relay))
            self.outputs[key] = Output("", write, _RELAY_STATES.index(relay.safe), choices=_RELAY_STATES)

    def channels_used(self, channel: int | None, *, four_wire: bool = False) -> tuple[int, ...]:
        if channel is None or channel not in self.channels:
            spans = (
                f"{slot * 100 + card.channels[0]} to {slot * 100 + card.channels[-1]}"
                for slot, card in self.cards.items()
            )
            fault = "name a `channel`" if channel is None else f"it has no channel {channel}"
            raise ValueError(f"{fault}; its `cards` give {', '.join(spans)}")
        if not four_wire:
            return (channel,)
        pair = self.cards[channel // 100].pair
        if not pair:
            raise ValueError(f"the {self._models[channel // 100]} cannot measure with four wires")
        if channel % 100 > pair:
            raise ValueError(
                f"four wires also take channel n + {pair}, so n can be at most {channel // 100 * 100 + pair}"
            )
        return channel, channel + pair

    def require_meter_on(self, channel: int) -> None:
        if not self.cards[channel // 100].measures:
            model = self._models[channel // 100]
            raise ValueError(
                f"channel {channel} is a relay of a {model}, and cannot measure; use a multiplexer"
            )

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        for relay in self.settings.outputs.values():
            yield relay.channel, relay.at("channel")
        for signal in self.settings.signals.values():
            for channel in self.channels_used(
                signal.channel, four_wire=signal.measurement.function == "four_wire_ohms"
            ):
                yield channel, signal.at("channel")

    async def configure(self) -> None:
        await super().configure()
        found = await self.ask([f"SYST:CTYP? {slot}00" for slot in self._models], ("ABOR",))
        for (slot, model), reply in zip(self._models.items(), found, strict=True):
            if not replies.agrees([*reply.split(","), ""][1], model):
                raise InstrumentError(
                    f"{self.name} has {reply[:60]!r} in slot {slot}, not a {model}; correct `cards`"
                )

    def measuring_time(self, measurement: Measurement) -> float:
        return super().measuring_time(measurement) + self.switching_time

    async def select(self, channel: int, measurement: Measurement) -> None:
        try:
            self.require_meter_on(channel)
        except ValueError as error:
            raise InstrumentError(f"{self.name}: {error}") from None
        at, function = channel_list([channel]), measurement.function
        if function == "thermocouple":
            # With its check off, an open thermocouple reads as a plausible temperature.
            configure = Setting(f"CONF:TEMP TC,{measurement.thermocouple},{at}", f"FUNC? {at}", "TEMP")
            await self.put([configure, setting("TEMP:TRAN:TC:CHEC", "1", channels=at)])
            return
        header = HEADERS[function]
        configure = Setting(
            f"CONF:{header} {measurement.range or 'AUTO'},{at}", f"FUNC? {at}", header.removesuffix(":DC")
        )
        if function == "ac_volts":
            await self.put([configure, setting("VOLT:AC:BAND", ac_filter(measurement), channels=at)])
        else:
            await self.put([configure, setting(f"{header}:NPLC", aperture(measurement), channels=at)])

    def reading_query(self, channels: Sequence[int]) -> str:
        # Every CONF replaces the scan list, so it is sent with each reading.
        return f"ROUT:SCAN {channel_list(channels)};:READ?"

    async def switch(self, *, open: Sequence[int] = (), close: Sequence[int] = ()) -> None:
        if open:
            for channel in open:
                self.expected_settings.discard(_closed(channel).query)
            # One list, since a matrix's relays as separate commands would overrun the input buffer.
            at = channel_list(open)
            await self.release([Setting(f"ROUT:OPEN {at}", f"ROUT:CLOS? {at}", ",".join("0" * len(open)))])
        await self.hold([_closed(channel) for channel in close])

    async def _write_relay(self, channel: int, level: float) -> None:
        await (self.switch(close=[channel]) if level else self.switch(open=[channel]))


def _closed(channel: int) -> Setting:
    return Setting(f"ROUT:CLOS (@{channel})", f"ROUT:CLOS? (@{channel})", "1")

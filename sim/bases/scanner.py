"""Scanners. A plant reads `closed` to see what the relays connect."""

from typing import Any, ClassVar

from sim.bases.meter import Meter, Setup, for_each_function
from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import ScpiError, argument, boolean, channel_list, choice, number, real
from sim.device import DeviceWorld

_SWITCHING_TIME = 0.006
# By the last three digits of the model: the channels, and the offset of a four-wire pair (None: no meter).
_CARDS: dict[str, tuple[list[int], int | None]] = {
    "900": ([*range(1, 21)], 10),
    "901": ([*range(1, 21)], 10),
    "902": ([*range(1, 17)], 8),
    "903": ([*range(1, 21)], None),
    "904": ([row * 10 + column for row in range(1, 5) for column in range(1, 9)], None),
    "908": ([*range(1, 41)], 0),
}


class Scanner(Meter):
    """A simulated scanner, with the cards that the bench file names."""

    maker: ClassVar[str]
    default_card: ClassVar[str]
    queue_depth = 10

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.cards = {int(slot): model.upper() for slot, model in settings.cards.items()} or {
            1: self.default_card
        }
        kinds = {slot: _CARDS[model[-4:-1]] for slot, model in self.cards.items()}
        self._pairs = {slot: pair for slot, (_, pair) in kinds.items()}
        self._channels = sorted(
            slot * 100 + number for slot, (numbers, _) in kinds.items() for number in numbers
        )
        self._measurable = {channel for channel in self._channels if self._pairs[channel // 100] is not None}
        self._lists: dict[str, list[int]] = {}
        self.closed: set[int] = set()
        self.closings = 0  # each closing makes a new contact
        super().__init__(name, settings, world)

    def reset(self) -> None:
        self._setups = {channel: Setup(nplc=1.0) for channel in self._channels}
        self._scan: list[int] = []
        self._stored = ""
        self.closed.clear()

    def is_energised(self) -> bool:
        return self.closed != {
            relay.channel for relay in self.settings.outputs.values() if relay.safe == "closed"
        }

    def level(self, output: str) -> float:
        return float(self.settings.outputs[output].channel in self.closed)

    def listed(self, arguments: Arguments) -> list[int]:
        text = arguments[-1] if arguments else argument(arguments)
        if text not in self._lists:
            if len(self._lists) > 4096:
                self._lists.clear()
            self._lists[text] = channel_list(text, self._channels)
        return self._lists[text]

    def setups(self, arguments: Arguments, function: str) -> list[Setup]:
        setups = [self._setups[channel] for channel in self.listed(arguments)]
        if any(setup.function != function for setup in setups):
            raise ScpiError(-221)
        return setups

    def _configure_as(self, arguments: Arguments, function: str, size: float | None) -> None:
        channels = self.listed(arguments)
        for channel in channels:
            pair = self._pairs[channel // 100]
            if pair is None or function == "CURR" or (function == "FRES" and channel % 100 > pair):
                raise ScpiError(-221)
        self._setups.update({channel: Setup(function, size, nplc=1.0) for channel in channels})
        self._scan = sorted(channels)

    @for_each_function("CONFigure:{}")
    def _configure(self, arguments: Arguments, function: str) -> None:
        self._configure_as(
            arguments, function, self.range_for(argument(arguments), function) if arguments[1:] else None
        )

    @for_each_function("MEASure:{}?")
    def _measure(self, arguments: Arguments, function: str) -> str:
        self._configure_as(
            arguments, function, self.range_for(argument(arguments), function) if arguments[1:] else None
        )
        return self._read(arguments)

    @command("CONFigure:TEMPerature")
    def _configure_thermocouple(self, arguments: Arguments) -> None:
        choice(argument(arguments), "TCouple")
        choice(argument(arguments, 1), *"BEJKNRST")
        self._configure_as(arguments, "TEMP", None)

    @command("[SENSe:]TEMPerature:TRANsducer:TCouple:CHECk")
    def _set_open_check(self, arguments: Arguments) -> None:
        for setup in self.setups(arguments, "TEMP"):
            setup.checks_for_open = boolean(argument(arguments))

    @command("[SENSe:]TEMPerature:TRANsducer:TCouple:CHECk?")
    def _open_check(self, arguments: Arguments) -> str:
        return ",".join(f"{setup.checks_for_open:d}" for setup in self.setups(arguments, "TEMP"))

    @command("[SENSe:]FUNCtion?")
    def _function(self, arguments: Arguments) -> str:
        return ",".join(f'"{self._setups[channel].function}"' for channel in self.listed(arguments))

    @command("[SENSe:]VOLTage:AC:BANDwidth")
    def _set_filter(self, arguments: Arguments) -> None:
        self.set_bandwidth(arguments)

    @command("[SENSe:]VOLTage:AC:BANDwidth?")
    def _filter(self, arguments: Arguments) -> str:
        return self.bandwidth(arguments)

    @command("ROUTe:SCAN")
    def _set_scan(self, arguments: Arguments) -> None:
        self._scan = sorted(self.listed(arguments))

    @command("ROUTe:SCAN?")
    def _scan_list(self, arguments: Arguments) -> str:
        text = f"(@{','.join(map(str, self._scan))})"
        return f"#{len(str(len(text)))}{len(text)}{text}"

    @command("READ?")
    def _read(self, arguments: Arguments) -> str:
        if not self._scan or not self._measurable.issuperset(self._scan):
            raise ScpiError(-221)
        self.busy += _SWITCHING_TIME * len(self._scan)
        self._stored = ",".join(
            [real(self.convert(channel, self._setups[channel])) for channel in self._scan]
        )
        return self._stored

    @command("INITiate")
    def _initiate(self, arguments: Arguments) -> None:
        self._read(arguments)

    @command("FETCh?")
    def _fetch(self, arguments: Arguments) -> str:
        if not self._stored:
            raise ScpiError(-230)
        return self._stored

    @command("ABORt", "MEMory:STATe:RECall:AUTO")
    def _nothing_to_stop(self, arguments: Arguments) -> None:
        """Do nothing: a simulated scan ends at once, and no state survives a power cycle."""

    @command("ROUTe:CLOSe")
    def _close(self, arguments: Arguments) -> None:
        channels = self.listed(arguments)
        scanned = {channel // 100 for channel in self._scan}
        if any(channel // 100 in scanned for channel in channels):
            raise ScpiError(-221)
        for key, relay in self.settings.outputs.items():
            if relay.channel in channels and relay.channel not in self.closed:
                self.world.operated(f"{self.name}.{key}")
        self.closed.update(channels)
        self.closings += 1
        self.busy += _SWITCHING_TIME

    @command("ROUTe:OPEN")
    def _open(self, arguments: Arguments) -> None:
        self.closed.difference_update(self.listed(arguments))
        self.busy += _SWITCHING_TIME

    @command("ROUTe:CLOSe?")
    def _is_closed(self, arguments: Arguments) -> str:
        return ",".join(["1" if channel in self.closed else "0" for channel in self.listed(arguments)])

    @command("ROUTe:OPEN?")
    def _is_open(self, arguments: Arguments) -> str:
        return ",".join(["0" if channel in self.closed else "1" for channel in self.listed(arguments)])

    @command("SYSTem:CPON")
    def _reset_cards(self, arguments: Arguments) -> None:
        slot = None if argument(arguments) == "ALL" else number(argument(arguments)) // 100
        self.closed.intersection_update(
            [channel for channel in self.closed if slot not in (None, channel // 100)]
        )

    @command("SYSTem:CTYPe?")
    def _card_type(self, arguments: Arguments) -> str:
        return f"{self.maker},{self.cards.get(int(number(argument(arguments))) // 100, 0)},0,2.3"

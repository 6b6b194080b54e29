"""The fixture that connects one LED at a time to the source meter."""

import asyncio
from collections.abc import Sequence
from functools import partial

from hil.rigs.kinds.thermal_shock.settings import Selector, ThermalShockSettings
from hil.rigs.output_guard import OutputGuard
from hil.rigs.wiring import Wiring
from instruments.channels import Reading, SafeAction, Specimen
from instruments.roles.source_meter import Pulse, SourceMeter
from instruments.roles.switch import Switch
from notation.problems import Problems

Relay = tuple[Switch, int]


def board_and_led(specimen: Specimen) -> tuple[int, int]:
    board, _, led = specimen.position.partition("-")
    return int(board), int(led)


class Fixture:
    """Connects and pulses one LED. Relays, an operator, or both select it.

    A position is BOARD-LED, both counted from 1. A batch is the LEDs that are read without an operator's help
    in between: one board, or one LED if the operator places each.
    """

    def __init__(self, settings: ThermalShockSettings, wiring: Wiring, guard: OutputGuard) -> None:
        self._meter: SourceMeter = wiring.instrument(settings.source_meter, SourceMeter)
        wiring.claim(settings.source_meter)
        self.pulse = settings.pulse.on(self._meter)
        self._check_current = guard.checker("pulse current", "A", self.pulse.current)
        self.boards, self.leds = settings.boards.count, settings.leds.count
        self.positions = tuple(
            f"{board + 1}-{led + 1}" for board in range(self.boards) for led in range(self.leds)
        )
        self._selectors = (_relays(settings.boards, wiring), _relays(settings.leds, wiring))
        self.by_hand = "LED" if settings.leds.by_hand else "board" if settings.boards.by_hand else ""
        self.reading_time = self._meter.pulse_time(self.pulse) + 2 * Switch.switching_time
        self.in_use = asyncio.Lock()  # a monitor must not move the relays during an inspection
        self._closed: list[Relay] = []

    def batches(self, specimens: Sequence[Specimen]) -> list[list[Specimen]]:
        """Group the specimens into batches. The references come first, because they correct the others."""
        batches: dict[object, list[Specimen]] = {}
        for specimen in sorted(specimens, key=lambda one: (not one.reference, board_and_led(one))):
            key = specimen.position if self.by_hand == "LED" else board_and_led(specimen)[0]
            batches.setdefault(key, []).append(specimen)
        return list(batches.values())

    def label(self, specimen: Specimen) -> str:
        board, led = board_and_led(specimen)
        if self.by_hand == "LED":
            return f"{specimen.id} (board {board}, LED {led})"
        return f"{specimen.group} (board {board})" if specimen.group else f"board {board}"

    async def show_on_display(self, specimen: Specimen | None) -> None:
        """Show on the source meter which board or LED the operator must place."""
        text = ""
        if specimen:
            board, led = board_and_led(specimen)
            text = f"BOARD {board} LED {led}" if self.by_hand == "LED" else f"BOARD {board}"
        await self._meter.display(text)

    async def connect(self, specimen: Specimen | None) -> None:
        """Connect a specimen, or none. The source is off, and relays open before others close."""
        numbers = board_and_led(specimen) if specimen else ()
        wanted = [
            relays[number - 1] for relays, number in zip(self._selectors, numbers, strict=False) if relays
        ]
        for switch, channel in [relay for relay in self._closed if relay not in wanted]:
            await switch.switch(open=[channel])
            self._closed.remove((switch, channel))
        for switch, channel in wanted:
            if (switch, channel) not in self._closed:
                self._closed.append((switch, channel))
            await switch.switch(close=[channel])

    async def read(self, specimen: Specimen, pulse: Pulse | None = None) -> Reading:
        pulse = pulse or self.pulse
        await self.connect(specimen)
        self._check_current(pulse.current)
        return await self._meter.pulse(pulse)

    def safe_actions(self) -> list[SafeAction]:
        channels: dict[Switch, list[int]] = {}
        for switch, channel in (relay for relays in self._selectors for relay in relays):
            channels.setdefault(switch, []).append(channel)
        return [
            SafeAction("pulse", self._meter.name, partial(self._meter.switch_off, 1)),
            *(
                SafeAction(f"relays of {switch.name}", switch.name, partial(switch.switch, open=own))
                for switch, own in channels.items()
            ),
        ]

    def check_boards(self, specimens: Sequence[Specimen], problems: Problems) -> None:
        first: dict[str, Specimen] = {}
        mixed = set()
        for specimen in specimens:
            board = specimen.position.partition("-")[0]
            other = first.setdefault(board, specimen)
            if board and other.reference != specimen.reference and board not in mixed:
                mixed.add(board)
                message = (
                    f"{specimen.id} and {other.id} are both on board {board}, but only one is a reference"
                )
                problems.error(specimen.place, f"{message}; give the references a board of their own")


def _relays(selector: Selector, wiring: Wiring) -> list[Relay]:
    relays: list[Relay] = []
    for group in selector.relays:
        switch: Switch = wiring.instrument(group, Switch)  # type: ignore[arg-type]
        relays += [(switch, wiring.claim(port)) for port in group.ports]
    return relays

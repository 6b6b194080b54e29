"""The relays, probes and operator between the source meter and the LEDs."""

import math
import re
from collections.abc import Callable
from typing import Any

from sim.bases.scanner import Scanner
from sim.devices.keithley_2400 import Keithley2400
from sim.plant import Plant

_LEAD_OHMS, _DRIFT = 0.8, 0.06


class Probes:
    """Connects the source meter to the selected LED, through relays or probes.

    A simulated operator places the probes where the source meter's display asks for them.
    """

    faults = ("bad_contacts", "meter_drift", "open_joint", "unplugged_board")

    def __init__(self, plant: Plant, rig: Any, truth: Any, volts: Callable[[str, float], float]) -> None:
        self._plant, self._truth, self._volts = plant, truth, volts
        world = plant.world
        self._meter = world.device(rig.source_meter, Keithley2400)
        self._meter.terminals[1].load = self._load
        self._meter.on_text = self._place
        self._numbers: list[dict[Scanner, dict[int, int]]] = []  # for boards and LEDs: by channel
        for selector in (rig.boards, rig.leds):
            self._numbers.append({})
            for number, port in enumerate(selector.ports, start=1):
                self._numbers[-1].setdefault(world.device(port, Scanner), {})[port.channel] = number
        self._by_hand = bool(rig.boards.by_hand or rig.leds.by_hand)
        self._placed = [0, 0]
        self._placings = 0
        self._seating = -1
        self._errors: dict[str, float] = {}  # of the contacts as they are seated now

    def _place(self, text: str) -> None:
        if found := re.fullmatch(r"BOARD ([0-9]{1,6})(?: LED ([0-9]{1,6}))?", text):
            self._placed = [int(number) for number in found.groups("0")]
            self._placings += 1

    def _selected(self, axis: int) -> list[int]:
        if not self._numbers[axis]:
            return [self._placed[axis]]
        switches = self._numbers[axis].items()
        return [own[channel] for switch, own in switches for channel in switch.closed if channel in own]

    def _load(self) -> tuple[float, float]:
        terminals = self._meter.terminals[1]
        positions = [f"{board}-{led}" for board in self._selected(0) for led in self._selected(1)]

        def across(amps: float) -> float:
            # Of LEDs in parallel, the lowest takes nearly all the current.
            return min((self._across(position, amps) for position in positions), default=math.inf)

        if not terminals.amps:
            return terminals.volts, 0.0
        if (volts := across(terminals.amps)) < terminals.volts:
            return volts * self._settled() + _DRIFT * ("meter_drift" in self._plant.active), terminals.amps
        low, high = 1e-12, terminals.amps
        for _ in range(30 if volts < math.inf else 0):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if across(middle) < terminals.volts else (low, middle)
        return terminals.volts, low

    def _across(self, position: str, amps: float) -> float:
        active, board = self._plant.active, position.partition("-")[0]
        if any(fault.position in (None, position) for fault in active.get("open_joint", ())):
            return math.inf
        if any(
            (fault.position or position).startswith(f"{board}-")
            for fault in active.get("unplugged_board", ())
        ):
            return math.inf
        leads = 0.0 if self._meter.four_wire else _LEAD_OHMS * amps
        return self._volts(position, amps) + leads + self._contact_error(position)

    def _settled(self) -> float:
        """The share of the final voltage that the reading averages."""
        (delay, aperture), lag = self._meter.window, self._truth.settling / 4
        return float(1 - lag / aperture * math.exp(-delay / lag) * -math.expm1(-aperture / lag))

    def _contact_error(self, position: str) -> float:
        """A bad contact is open, or reads high or low. It stays so until the contact is made again."""
        switches = (switch for numbers in self._numbers for switch in numbers)
        seating = self._placings if self._by_hand else sum(switch.closings for switch in switches)
        if seating != self._seating:
            self._seating, self._errors = seating, {}
        if position not in self._errors:
            random = self._plant.world.noise
            share = max(self._truth.bad_contacts, "bad_contacts" in self._plant.active) / 100
            self._errors[position] = (
                random.choice((math.inf, math.inf, 1.0, 1.0, -0.5)) * random.uniform(0.02, 0.4)
                if random.random() < share
                else 0.0
            )
        return self._errors[position]

"""The AC circuit around an LED board: generator, capacitor, sense resistor, and a choke to the supply."""

import math
from functools import partial
from typing import Annotated, Any

from notation.problems import InputError
from notation.yaml import In, Section
from sim.bases.generator import Generator
from sim.bases.meter import Meter
from sim.parts.board import Board
from sim.plant import PlantWorld

_GENERATOR_OHMS = 50.0
_CHOKE_OHMS, _CHOKE_HENRIES = 2.0, 0.1
_COUPLING_FARADS = 10e-6
_SHORT_OHMS, _OPEN_OHMS = 1e-9, 1e8
_PICK_UP_VOLTS = 5e-6


class CircuitSettings(Section):
    """The true constants of a simulated crack detector's circuit."""

    sense_resistor: Annotated[float | None, In("Ω", above=0)] = None
    """The true value. The default is what the rig states."""
    leads: Annotated[float, In("Ω", at_least=0)] = 0.02


class DetectorCircuit:
    """Gives the meters the AC voltages of a crack detector. `wiring` is the rig's `detector` section."""

    def __init__(self, world: PlantWorld, wiring: Any, settings: CircuitSettings, board: Board) -> None:
        self._world = world
        self._wiring = wiring
        self._settings = settings
        self._board = board
        self._resistor: float | None = None
        self._connector = world.device(wiring.generator, Generator).connectors[wiring.generator.channel or 1]
        if len(wiring.taps) > len(board.lives):
            raise InputError("there are more taps than the simulated board has `leds`", wiring.at("taps"))
        self._connect(wiring.sense, "sense")
        if wiring.board:
            self._connect(wiring.board, "board")
        for led, port in enumerate(wiring.taps.values()):
            self._connect(port, led)

    def _connect(self, port: Any, across: str | int) -> None:
        self._world.device(port, Meter).inputs[port.channel or 1] = partial(self._volts, across)

    def handle(self, action: str, value: float) -> bool:
        """`replace_board` puts ohms in the board's place. A negative value puts the board back."""
        if action == "replace_board":
            self._resistor = value if value >= 0 else None
            self._board.terminals.load = self._biased_resistor if value >= 0 else self._board.operating_point
        return action == "replace_board"

    def _biased_resistor(self) -> tuple[float, float]:
        terminals, ohms = self._board.terminals, (self._resistor or 0.0) + _CHOKE_OHMS
        amps = min(terminals.amps, terminals.volts / ohms)
        return amps * ohms, amps

    def note_failures(self, age: float | None = None) -> None:
        """Check the true resistances against the criteria, after the force or the damage has changed.

        `age` is the plant's own count, if it has one.
        """
        board, true_failures = self._board, self._world.true_failures
        if not board.is_cracked:
            return
        sound, count = board.sound_ohms(self._wiring.bias), len(board.lives)
        whole = sound * count + sum(map(board.crack_ohms, range(count)))
        if not self._wiring.taps:
            true_failures.observe("resistance", "", whole, sound * count, age)
        true_failures.observe("string_resistance", "", whole, sound * count, age)
        for led, position in enumerate(self._wiring.taps):
            true_failures.observe("resistance", position, sound + board.crack_ohms(led), sound, age)

    def _volts(self, across: str | int, function: str) -> float:
        source, board, settings = self._connector, self._board, self._settings
        if function != "VOLT:AC":
            return 0.0
        if not source.is_on or source.shape == "DC":
            return _PICK_UP_VOLTS
        amps = board.operating_point()[1]
        cracks = [board.crack_ohms(led) for led in range(len(board.lives))]
        # With the string broken, the break takes the voltage and the other LEDs see none.
        sound = board.sound_ohms(amps if amps or math.inf not in cracks else self._wiring.bias)
        leds = [min(sound + crack, _OPEN_OHMS) for crack in cracks]
        if self._resistor is not None:
            leds = [self._resistor, *[0.0] * len(leds)]
        string = sum(leds) + settings.leads or _SHORT_OHMS
        omega = 2 * math.pi * source.frequency
        load = 1 / (1 / string + 1 / complex(_CHOKE_OHMS, omega * _CHOKE_HENRIES))
        sense = settings.sense_resistor or self._wiring.sense_resistor
        series = complex(_GENERATOR_OHMS + sense, -1 / (omega * _COUPLING_FARADS))
        current = source.to_load.gain * source.amplitude / (2 * math.sqrt(2)) / (series + load)
        if isinstance(across, int):
            volts = abs(current * load) * leds[across] / string
        else:
            volts = abs(current * (sense if across == "sense" else load))
        return math.hypot(volts, _PICK_UP_VOLTS)

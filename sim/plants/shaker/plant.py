"""Volts make current, current makes force through a resonant lever, and the force's cycles crack a joint."""

import math
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from notation.yaml import Count, In, Section
from sim.bases.digitiser import Digitiser
from sim.bases.generator import Generator
from sim.bases.supply import Supply, Terminals
from sim.exposure import Stress
from sim.parts.board import Board, BoardSettings
from sim.parts.detector import CircuitSettings, DetectorCircuit
from sim.parts.load_cell import WiredCell
from sim.physics.load_cell import LoadCellTruth
from sim.plant import Plant, PlantWorld
from sim.plants.shaker.fatigue import SlowCycles, severity
from sim.plants.shaker.lever import Drive, Motion, response

# What each does to the force per volt.
_GAIN_FAULTS = {"broken_linkage": 0.0, "slipping_linkage": 0.7, "amplifier_surge": 2.0}
# What is left of the force per volt and of the resonance when the board has broken through.
_BROKEN_FORCE, _BROKEN_RESONANCE = 0.05, 0.7
_SOFT_START_BURSTS = 4
# While a crack grows, the failure criteria are checked this many times.
_CHECKS_PER_CRACK = 500


class ShakerTruth(Section):
    """The true constants of the simulated shaker rig."""

    damage: bool = True
    """`false` gives a board that never cracks."""
    life: Count = 96_000
    """The median, in cycles from −20 N to +6 N."""
    crack_growth: Count = 450
    """The cycles at that load from a crack's first sign to a rise of 20 %."""
    softening: Annotated[float, In("%", at_least=0, at_most=1000)] = 6.0
    """How much more the board bends at the end of its life."""
    breaks_through: bool = False
    """`true` gives a board that breaks at the end of its life.

    It then takes no force, and its string is open.
    """
    gain: Annotated[float | None, In("N/V")] = None
    """The true static force per volt. The default is what the rig states."""
    resonance: Annotated[float, In("Hz", at_least=1, at_most=1e4)] = 200.0
    damping: Annotated[float, In("%", at_least=0.5, at_most=90)] = 10.0
    load_cell: LoadCellTruth = Field(default_factory=LoadCellTruth)
    board: BoardSettings = Field(default_factory=BoardSettings)
    detector: CircuitSettings = Field(default_factory=CircuitSettings)


class Shaker(Plant):
    """The simulated shaker rig: bursts of vibration bend an LED board until a joint cracks."""

    kind = "shaker"
    Settings = ShakerTruth
    faults = (*_GAIN_FAULTS, "broken_board", "lost_sync", "open_string", *WiredCell.faults)
    stress = Stress("vibration", 0.0, 0.02)  # the range of a burst's force; a static force makes no cycle

    def __init__(self, world: PlantWorld, rig: Any, settings: ShakerTruth) -> None:
        super().__init__(world, rig, settings)
        self._truth = settings
        self._gain = rig.drive.gain if settings.gain is None else settings.gain
        self._generator = world.device(rig.drive, Generator)
        self._channel = rig.drive.channel or 1
        self._connector = self._generator.connectors[self._channel]
        self._connector.on_burst = self._sync
        terminals = (
            world.device(rig.leds, Supply).terminals[rig.leds.channel or 1] if rig.leds else Terminals()
        )
        self._growth = min(settings.crack_growth / settings.life, 0.9)
        self.board = Board(world, settings.board, terminals, self._growth)
        self._circuit = rig.detector and DetectorCircuit(world, rig.detector, settings.detector, self.board)
        self._cell = WiredCell(world, rig.load_cell, settings.load_cell, lambda: self.board.force)
        self._digitisers = {
            name: world.device(rig.load_cell.inputs[name], Digitiser)
            for name in rig.load_cell.calibration.columns
        }
        self._per_cycle = 1 / settings.life if settings.damage else 0.0
        self._slow_cycles = SlowCycles()
        self._amplifier = 1.0
        self._is_broken = False
        self._inputs: tuple[float, ...] = ()
        self._motion = Motion(Drive(), settings.resonance, settings.damping / 100, 0.0, None)
        self._cycles_in_motion = 0
        self.cycles = self.bursts = 0
        # The range of all forces, and the ranges of the steady peaks and valleys after the soft start.
        self._spans: dict[str, list[float]] = {}

    def handle(self, action: str, value: float = 0.0) -> None:
        if not (self._cell.handle(action, value) or (self._circuit and self._circuit.handle(action, value))):
            super().handle(action, value)

    def faults_changed(self) -> None:
        self._amplifier = math.prod(_GAIN_FAULTS.get(fault, 1.0) for fault in self.active)
        self._is_broken |= "broken_board" in self.active
        self.board.is_cut = self._is_broken or "open_string" in self.active
        self._cell.apply_faults(list(self.active))
        self._inputs = ()

    def _sync(self) -> None:
        generator = self._generator
        if generator.sync_is_on and generator.sync_source == self._channel and "lost_sync" not in self.active:
            for digitiser in self._digitisers.values():
                digitiser.edge()

    def advance(self, seconds: float) -> None:
        start, end = self.world.time, self.world.time + seconds
        rests_from = self._connector.moves_until
        if rests_from > start:
            self._pass(start, min(end, rests_from), moving=True)
        if end > rests_from:
            self._pass(max(start, rests_from), end, moving=False)
        self.board.force = self._motion.force(end)
        if self._circuit:
            self._circuit.note_failures()

    def _pass(self, start: float, end: float, *, moving: bool) -> None:
        source = self._connector
        inputs: tuple[float, ...] = (source.resting_level,)
        if moving:
            phase = math.radians(source.burst_phase) if source.bursts else 0.0
            inputs = source.offset, source.amplitude / 2, source.frequency, source.since, phase
        if source.to_load.holds:
            inputs = (self._inputs or inputs)[:1]
        elif (gain := source.to_load.gain) != 1:
            inputs = (*(gain * volts for volts in inputs[:2]), *inputs[2:])
        if inputs != self._inputs:
            self._inputs = inputs
            self._change(Drive(*inputs), start)
        for name, digitiser in self._digitisers.items():
            if digitiser.is_armed:
                digitiser.follow(end, partial(self._trace, name))
        if self._motion.amplitude:
            self._wear(self._whole_cycles(end))

    def _change(self, volts: Drive, time: float) -> None:
        truth, before = self._truth, self._motion
        self._widen("force", *before.extremes(time))
        stiffness = 1 / (1 + truth.softening / 100 * (self.board.damage / min(self.board.lives)) ** 2)
        resonance, damping = truth.resonance * math.sqrt(stiffness), truth.damping / 100
        if self._is_broken:
            stiffness, resonance = stiffness * _BROKEN_FORCE, resonance * _BROKEN_RESONANCE
        gain = self._gain * stiffness * self._amplifier
        drive = volts._replace(level=volts.level * gain, amplitude=volts.amplitude * gain)
        self._motion = motion = Motion(drive, resonance, damping, time, before)
        self.board.damage += self._per_cycle * self._slow_cycles.move_to(drive.level)
        if not motion.amplitude:
            return
        self._cycles_in_motion = self._whole_cycles(time)
        self.bursts += drive.since != before.drive.since
        if self.bursts > _SOFT_START_BURSTS:
            self._widen("peak", drive.level + motion.amplitude)
            self._widen("valley", drive.level - motion.amplitude)
        true_failures = self.world.true_failures
        now, sound = (
            abs(self._gain * response(drive.frequency, at, damping)) for at in (resonance, truth.resonance)
        )
        true_failures.observe("force_per_volt", "", now * stiffness, sound)
        true_failures.observe("resonance", "", resonance, truth.resonance)

    def _whole_cycles(self, time: float) -> int:
        drive = self._motion.drive
        return math.floor((time - drive.since) * drive.frequency + 1e-6)

    def _wear(self, whole_cycles: int) -> None:
        motion, board = self._motion, self.board
        forces = motion.drive.level - motion.amplitude, motion.drive.level + motion.amplitude
        each = self._per_cycle * severity(*forces)
        while (cycles := whole_cycles - self._cycles_in_motion) > 0:
            is_growing = each and board.sound_until - each * cycles < board.damage < 2 * max(board.lives)
            if is_growing:
                stride = max(board.sound_until - board.damage, self._growth / _CHECKS_PER_CRACK)
                cycles = math.ceil(min(cycles, stride / each))
            board.damage += each * cycles
            self.cycles += cycles
            self._cycles_in_motion += cycles
            if self.world.stress and 2 * motion.amplitude >= self.world.stress.high:
                self.world.exposures[""].vibrate(cycles, cycles / motion.drive.frequency)
            for force in forces if self._circuit and board.is_cracked else ():
                board.force = force
                # The run's own age leaves out a sweep's small cycles, and the burst that is under way.
                self._circuit.note_failures(self.world.true_failures.age() + self._cycles_in_motion)
            if self.world.true_failures.undated:
                self.world.true_failures.date(self.world.exposures)
            if self._truth.breaks_through and not self._is_broken and board.damage >= min(board.lives):
                self._is_broken = True
                self.faults_changed()

    def _trace(self, name: str, first: float, interval: float, count: int, aperture: float) -> list[float]:
        volts = self._cell.volts(name, self._motion.averages(first, interval, count, aperture))
        distortion = self._digitisers[name].from_sensor[1]
        return list(map(distortion, volts)) if distortion.holds or distortion.gains else volts

    def _widen(self, name: str, *forces: float) -> None:
        known = (*self._spans.get(name, ()), *forces)
        self._spans[name] = [min(known), max(known)]

    def hazards(self) -> list[str]:
        return ["motion"] if self._connector.moves_until > self.world.time else []

    def state(self) -> dict[str, Any]:
        return {
            "board": self.board.state(),
            "cycles": self.cycles,
            "bursts": self.bursts,
            "spans": self._spans,
            "broken": self._is_broken,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.board.restore(state["board"])
        self.cycles, self.bursts, self._spans = state["cycles"], state["bursts"], state["spans"]
        self._is_broken = self.board.is_cut = state.get("broken", False)

"""The shaker rig: counted bursts bend a board under force control, and the AC detector watches its joints."""

import contextlib
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial

from hil.record.writer import RecordError
from hil.rigs.kinds.shaker.actuator import Actuator
from hil.rigs.kinds.shaker.amplitude import AmplitudeLoop
from hil.rigs.kinds.shaker.burst import SIGNALS, Burst
from hil.rigs.kinds.shaker.burst_run import Shaking
from hil.rigs.kinds.shaker.capture import Sampler
from hil.rigs.kinds.shaker.settings import ShakerSettings
from hil.rigs.kinds.shaker.sweep import Sweep
from hil.rigs.machine import Transition
from hil.rigs.parts.crack_detector import WHOLE_BOARD, CrackDetector
from hil.rigs.parts.led_string import LedString
from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.parts.onset import Onset
from hil.rigs.rig import Rig
from hil.rigs.wiring import Wiring
from instruments.channels import Output, Reading, SafeAction, Signal, Specimen

_RAMP_INTERVAL = 1.0


class Shaker(Rig):
    kind = "shaker"
    Settings = ShakerSettings
    settings: ShakerSettings
    steps = (Burst, Sweep)
    states = ("soft_start", "vibrating", "sweeping")
    transitions = (
        Transition("start_softly", ("running",), "soft_start"),
        Transition("vibrate", ("running",), "vibrating"),
        Transition("sweep", ("running",), "sweeping"),
        Transition("rest", states, "running"),
    )
    forbidden = dict.fromkeys(states, ("force",))
    quiet_states = states

    def __init__(self, settings: ShakerSettings, wiring: Wiring) -> None:
        super().__init__(settings, wiring)
        self.load_cell = LoadCell(settings.load_cell, wiring)
        self.actuator = Actuator(settings, self.load_cell, wiring)
        self.sampler = Sampler(self.load_cell, settings.drive.settling, wiring)
        self.loops: dict[float, AmplitudeLoop] = {}  # by frequency
        self.latest: dict[str, Reading] = {}
        self.blind_bursts = 0
        self._in_flight: tuple[Shaking, Callable[[], None]] | None = None
        self._onset = Onset(settings.onset)
        self._safe_actions = [SafeAction("force", settings.drive.instrument, self._switch_off)]
        self.positions = (WHOLE_BOARD,)
        limit = settings.max_force
        self.outputs["force"] = Output(
            "N",
            self.actuator.set_force,
            0.0,
            -limit,
            limit,
            ramp_interval=_RAMP_INTERVAL,
            duration=self.actuator.move_time,
        )
        for name, signal in self.load_cell.signals.items():
            self.signals[name] = replace(signal, read=partial(self._at_rest, signal.read))
        for name, unit in {**SIGNALS, "resonance": "Hz"}.items():
            self.signals[name] = Signal(unit, partial(self._recall, name), energises=True)
        if settings.leds and settings.detector:
            string = LedString(settings.leds, wiring)
            detector = CrackDetector(settings.detector, string, wiring)
            self.positions = detector.positions
            self.signals.update(detector.signals)
            self._safe_actions += [*string.safe_actions(), *detector.safe_actions()]
        self._safe_actions += self.load_cell.safe_actions(settings.drive.settling)

    async def start(self) -> None:
        self._in_flight = None  # the engine has counted all of it as uncertain
        self.blind_bursts = 0
        self.loops.clear()
        self.actuator.reset()
        await self.actuator.tare()

    def safe_actions(self) -> list[SafeAction]:
        return self._safe_actions

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        if signal == "resistance" and specimen:
            self._onset.observe(self.run, specimen, self.actuator.force, reading)

    def announce(self, shaking: Shaking, note: Callable[[], None]) -> None:
        """`note` brings the step's frame up to date, however the burst ends."""
        self.run.announce_cycles(shaking.cycles)
        self._in_flight = shaking, note

    def count_burst(self) -> None:
        """The motion is over. Cycles that are in doubt do not count towards the step, which repeats them."""
        if self._in_flight:
            (shaking, note), self._in_flight = self._in_flight, None
            note()
            self.run.count_cycles(shaking.certain, uncertain=shaking.possible - shaking.certain)

    async def _switch_off(self) -> None:
        await self.actuator.generator.switch_off(self.actuator.channel)
        with contextlib.suppress(RecordError):  # the bench is safe all the same, and the engine reports it
            self.count_burst()

    async def _at_rest(self, read: Callable[[], Awaitable[Reading]]) -> Reading:
        async with self.actuator.moving:
            return await read()

    async def _recall(self, name: str) -> Reading:
        step = "sweep" if name == "resonance" else "burst"
        return self.latest.get(name) or Reading.invalid(f"no `{step}` has measured it yet")

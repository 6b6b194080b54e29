"""The shaker rig's outputs, signals, start and safe state."""

import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from functools import partial

from hil.record import memory
from hil.record.writer import RecordError
from hil.rigs.kinds.shaker.actuator import Actuator
from hil.rigs.kinds.shaker.amplitude import AmplitudeLoop
from hil.rigs.kinds.shaker.breakage import LostForce, end_test
from hil.rigs.kinds.shaker.burst_run import BurstRun
from hil.rigs.kinds.shaker.capture import Sampler
from hil.rigs.kinds.shaker.settings import ShakerSettings
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.parts.crack_detector import WHOLE_BOARD, CrackDetector
from hil.rigs.parts.led_string import LedString
from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.parts.onset import Onset
from hil.rigs.rig import Rig
from hil.rigs.wiring import Wiring
from instruments.channels import Output, Reading, SafeAction, Signal, Specimen

# The signals that each burst measures, with their units.
BURST_SIGNALS = {"force_peak": "N", "force_valley": "N", "force_per_volt": "N/V"}
_RAMP_INTERVAL = 1.0
# A static force is set in closed loop and then left, so it may move by shares of itself and of the limit.
_OF_FORCE, _OF_LIMIT = 0.05, 0.01


class ShakerHardware(Rig):
    """The instruments and parts of the shaker rig.

    Its steps see this class as `run.rig`. It does not name them, so that they can import it.
    """

    settings: ShakerSettings

    def __init__(self, settings: ShakerSettings, wiring: Wiring) -> None:
        super().__init__(settings, wiring)
        self.load_cell = LoadCell(settings.load_cell, wiring)
        self.actuator = Actuator(settings, self.load_cell, wiring, self.output_guard)
        self.sampler = Sampler(self.load_cell, settings.drive.settling, wiring)
        self.loops: dict[float, AmplitudeLoop] = {}  # by frequency
        self.latest: dict[str, Reading] = {}
        self.unmeasured_bursts = self.short_bursts = 0
        self.is_in_burst_step = False
        self._running_burst: tuple[BurstRun, Callable[[], None]] | None = None
        self._onset = Onset(settings.onset)
        self._safe_actions = [SafeAction("force", settings.drive.instrument, self._switch_off)]
        self.positions = (WHOLE_BOARD,)
        limit = settings.max_force
        self.outputs["force"] = Output(
            "N",
            self._set_force,
            0.0,
            -limit,
            limit,
            ramp_interval=_RAMP_INTERVAL,
            duration=self.actuator.move_time,
        )
        self.load_sensors["force"] = LoadSensor(
            "the load cell",
            self._read_force,
            tolerance=lambda force: settings.drive.tolerance + _OF_FORCE * abs(force) + _OF_LIMIT * limit,
            settling=0.0,
            grace=5.0,
            advice="check the linkage, the amplifier and the load cell",
            is_due=lambda: not self.is_in_burst_step and self.machine.state == "running",
        )
        for name, signal in self.load_cell.signals.items():
            self.signals[name] = replace(signal, read=partial(self._read_at_rest, signal.read))
        for name, unit in {**BURST_SIGNALS, "resonance": "Hz"}.items():
            self.signals[name] = Signal(unit, partial(self._read_latest, name), energises=True)
        if settings.leds and settings.detector:
            string = LedString(settings.leds, wiring, self.output_guard)
            detector = CrackDetector(settings.detector, string, wiring, self.output_guard)
            self.positions = detector.positions
            self.signals.update(detector.signals)
            self._safe_actions += [*string.safe_actions(), *detector.safe_actions()]
        self._safe_actions += self.load_cell.safe_actions(settings.drive.settling)

    async def start(self) -> None:
        self._running_burst = None  # the engine has counted its cycles as uncertain
        self.unmeasured_bursts = self.short_bursts = 0
        self.loops.clear()
        self.actuator.reset()
        await self.actuator.tare()

    def safe_actions(self) -> list[SafeAction]:
        return self._safe_actions

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        if signal == "resistance" and specimen:
            self._onset.observe(self.run, specimen, self.actuator.force, reading)

    def announce(self, burst: BurstRun, update_frame: Callable[[], None]) -> None:
        """Record that a burst is about to start. `update_frame` is called however it ends."""
        self.run.announce_cycles(burst.cycles)
        self._running_burst = burst, update_frame

    def count_burst(self) -> None:
        """Count the cycles of the burst that has ended. The step repeats those that are uncertain."""
        if self._running_burst:
            (burst, update_frame), self._running_burst = self._running_burst, None
            update_frame()
            self.run.count_cycles(burst.certain, uncertain=burst.possible - burst.certain)

    @contextlib.asynccontextmanager
    async def watching_for_a_break(self) -> AsyncIterator[None]:
        """If the force is lost inside the `with` block, stop the drive and find out whose failure it is."""
        try:
            yield
        except LostForce as loss:
            await self._switch_off()
            raise await end_test(self.run, loss) from None

    async def _set_force(self, force: float) -> None:
        async with self.watching_for_a_break():
            await self.actuator.set_force(force)
        if force and not self.run.recall(memory.FORCE_SEEN):
            self.run.remember(memory.FORCE_SEEN, True)

    async def _read_force(self) -> Reading:
        async with self.watching_for_a_break():
            return await self.actuator.read_force()

    async def _switch_off(self) -> None:
        await self.actuator.generator.switch_off(self.actuator.channel)
        with contextlib.suppress(RecordError):  # the bench is still safe, and the engine reports the error
            self.count_burst()

    async def _read_at_rest(self, read: Callable[[], Awaitable[Reading]]) -> Reading:
        async with self.actuator.moving:
            return await read()

    async def _read_latest(self, name: str) -> Reading:
        step = "sweep" if name == "resonance" else "burst"
        return self.latest.get(name) or Reading.invalid(f"no `{step}` has measured it yet")

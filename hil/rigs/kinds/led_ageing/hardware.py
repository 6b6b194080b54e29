"""The LED-ageing rig's outputs, signals, start and safe state."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial

from hil.record import memory
from hil.rigs.kinds.led_ageing.reference import describe_other_current, stored_references
from hil.rigs.kinds.led_ageing.sensors import UNITS, LedSensors
from hil.rigs.kinds.led_ageing.settings import LedAgeingSettings
from hil.rigs.kinds.led_ageing.states import phase
from hil.rigs.kinds.led_ageing.strings import DeclaredString, SeriesString, SupplyString, tolerance
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.parts.chamber import ChamberControl
from hil.rigs.rig import Rig
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort
from hil.sequence.stress_clock import StressClock
from instruments.channels import Output, Reading, SafeAction, Specimen, SpecimenSignal
from notation.problems import Place, Problems


class LedAgeingHardware(Rig):
    """The instruments and parts of the LED-ageing rig.

    Its steps see this class as `run.rig`. It does not name them, so that they can import it.
    """

    settings: LedAgeingSettings

    def __init__(self, settings: LedAgeingSettings, wiring: Wiring) -> None:
        super().__init__(settings, wiring)
        wiring.context.problems.raise_if_any()
        self.strings: list[SeriesString] = [
            (DeclaredString if source.name else SupplyString)(
                source, sockets, settings, wiring, self.output_guard
            )
            for source, sockets in settings.strings()
        ]
        self.sockets = {socket.position: socket for string in self.strings for socket in string.sockets}
        self.string_at = {socket.position: string for string in self.strings for socket in string.sockets}
        self.positions = tuple(self.sockets)
        self.sensors = LedSensors(settings, self.sockets.values(), wiring)
        self._refuse_shared_names(wiring.context.problems)
        self.outputs["current"] = Output(
            "mA", self._drive_all, 0.0, 0.0, round(settings.max_current * 1e3, 9)
        )
        first = self.strings[0].sockets[:1]
        for signal, unit in UNITS.items():
            if signal != "led_temperature" or any(module.pt100 for module in settings.modules.values()):
                duration = self.sensors.duration(first, [signal])
                self.signals[signal] = SpecimenSignal(unit, partial(self._read, signal), duration)
        self.signals["current"] = SpecimenSignal("mA", self._read_current, 0.02)
        self._chamber = ChamberControl(settings.chamber, wiring) if settings.chamber else None
        if self._chamber:
            self.outputs["temperature"] = self._chamber.output
            self.signals["temperature"] = self._chamber.signal
            self.load_sensors["temperature"] = self._chamber.load_sensor()
        if all(isinstance(string, SupplyString) for string in self.strings):
            self.load_sensors["current"] = LoadSensor(
                "the supplies' measurement",
                self._read_best_current,
                tolerance=lambda milliamps: 1000 * tolerance(milliamps / 1000),
                settling=1.0,
                grace=1.0,
                advice="check the cables and `voltage_limit`, and whether an LED is open",
            )
        elif all(string.reads_back for string in self.strings):
            self.read_back.add("current")

    def _refuse_shared_names(self, problems: Problems) -> None:
        taps = [string.source for string in self.strings]
        taps += [tap for socket in self.sockets.values() for tap in socket.taps.values()]
        taken: dict[str, Place] = {}
        for tap in filter(lambda tap: tap.name, taps):
            if first := taken.get(str(tap)):
                problems.error(tap.place, f"{tap} is wired twice, also on line {first.line}; use a free one")
            taken.setdefault(str(tap), tap.place)

    def mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        """Give each specimen a position. An LED that is named after a position goes there."""
        free = self.sockets.keys() - {led.position for led in specimens}
        named = (
            replace(led, position=led.id) if not led.position and led.id in free else led for led in specimens
        )
        mounted = super().mount(tuple(named), problems)
        for string, leds in self.leds_by_string(mounted).items():
            if len({led.reference for led in leds}) > 1:
                reference = next(led for led in leds if led.reference)
                problems.error(
                    reference.place,
                    f"the reference {reference.id} would be aged with the rest of {string.name}; "
                    "give it a `position` on a source of its own",
                )
        return mounted

    def leds_by_string(self, specimens: Sequence[Specimen]) -> dict[SeriesString, list[Specimen]]:
        """Group specimens by their string. A string that holds none of them is left out."""
        leds_by_string: dict[SeriesString, list[Specimen]] = {}
        for specimen in specimens:
            if specimen.position in self.string_at:
                leds_by_string.setdefault(self.string_at[specimen.position], []).append(specimen)
        return leds_by_string

    @cached_property
    def stress(self) -> StressClock:
        return StressClock(self.run, memory.STRESS_CLOCK)

    def hours_under_stress(self) -> float:
        return self.stress.seconds() / 3600

    async def start(self) -> None:
        run = self.run
        self.sensors.leads = run.recall(memory.LED_LEADS, {})
        run.spawn(self.stress.mark_when_interrupted())
        with phase(self.machine, "starting_up"):
            for string in self.strings:
                current = await string.current()
                if not current.problem and not string.is_at_level(current.value):
                    raise Abort(
                        f"{string.fault(current)}, though it is off; check what else feeds {string.name}"
                    )
        if run.recall(memory.LED_REFERENCE) is not None:
            self.machine.fire("recall_reference")
        elif run.recall(memory.LED_LEADS) is not None:
            self.machine.fire("recall_leads")

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        """Abort if a reading would fail an LED, but was taken at another current than its reference.

        For example, a `measure` step after `age` finds the LEDs off.
        """
        reference = stored_references(self.run)
        if reference and specimen and not tag and signal in ("light", "forward_voltage"):
            first, level = reference[specimen.position]["amps"], self.string_at[specimen.position].level
            if not math.isclose(level, first) and self.run.would_fail(signal, specimen, tag, reading.value):
                cause = describe_other_current(f"the {signal} of {specimen.id}", first, level)
                raise Abort(f"{cause}; set that `current` before the `measure` step, or give it a `tag`")

    def is_stressed(self, specimen: Specimen) -> bool:
        """An LED that has left the test is still powered while its string is."""
        return bool(self.string_at[specimen.position].level)

    def can_age(self, unconfirmed: Collection[str]) -> bool:
        """Dark LEDs do not age, whatever the chamber does."""
        return any(name != "temperature" for name in unconfirmed)

    def safe_actions(self) -> list[SafeAction]:
        actions = [string.safe_action() for string in self.strings]
        return actions + (self._chamber.safe_actions() if self._chamber else [])

    async def _drive_all(self, milliamps: float) -> None:
        references = self.leds_by_string([led for led in self.run.specimens if led.reference])
        for string in self.strings:
            await string.drive(0.0 if string in references else milliamps / 1000)
        self.stress.switch(milliamps > 0)

    async def _read(self, signal: str, specimen: Specimen) -> Reading:
        string = self.string_at[specimen.position]
        raw = await self.sensors.read([self.sockets[specimen.position]], [signal])
        if string.level and signal != "led_temperature" and (fault := string.fault(await string.current())):
            return Reading.invalid(fault)
        return self.sensors.convert(signal, specimen.position, raw)

    async def _read_best_current(self) -> Reading:
        """The current of the first string under test that is at its level, in mA, or else of the last one.

        One dark string does not stop the test. Its LEDs' readings are invalid, so they prove no further age.
        """
        tested = [led for led in self.run.specimens if self.run.is_under_test(led)]
        current = Reading(0.0)
        for string in self.leds_by_string(tested) or self.strings:
            if string.level and not string.fault(current := await string.current()):
                break
        return current._replace(value=current.value * 1000)

    async def _read_current(self, specimen: Specimen) -> Reading:
        current = await self.string_at[specimen.position].current()
        return current._replace(value=current.value * 1000)

"""The thermal-shock rig's outputs, signals, start and safe state."""

from collections.abc import Iterator
from dataclasses import replace

from hil.record import memory
from hil.rigs.kinds.thermal_shock.fixture import Fixture
from hil.rigs.kinds.thermal_shock.inspector import SIGNAL, Inspector
from hil.rigs.kinds.thermal_shock.settings import ThermalShockSettings
from hil.rigs.kinds.thermal_shock.zones import Zones
from hil.rigs.rig import Rig
from hil.rigs.wiring import Wiring
from instruments.channels import Reading, SafeAction, Specimen, SpecimenSignal
from notation.problems import Problems


class ThermalShockHardware(Rig):
    """The instruments and parts of the thermal-shock rig.

    Its steps see this class as `run.rig`. It does not name them, so that they can import it.
    """

    settings: ThermalShockSettings

    def __init__(self, settings: ThermalShockSettings, wiring: Wiring) -> None:
        super().__init__(settings, wiring)
        self.zones = Zones(settings, wiring)
        self.fixture = Fixture(settings, wiring, self.output_guard)
        self.positions = self.fixture.positions
        self.outputs.update(self.zones.outputs)
        self.signals.update(self.zones.signals)
        self.load_sensors.update(self.zones.load_sensors())
        self.signals[SIGNAL] = SpecimenSignal(
            "V", self._read_joint, self.fixture.reading_time, energises=True
        )

    def enter(self, trigger: str) -> None:
        """Fire a trigger of the state machine. `cycle` does nothing if the rig is cycling already."""
        if (trigger, self.machine.state) != ("cycle", "cycling"):
            self.machine.fire(trigger)

    def inspector(self, tag: str = "") -> Inspector:
        return Inspector(self.run, self.settings, self.fixture, self.zones, tag)

    def mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        """Give each specimen a position. Each group starts a new board, and so do the references."""
        named = {one.position.partition("-")[0] for one in specimens if one.position}
        free = (board for board in range(1, self.fixture.boards + 1) if str(board) not in named)
        places: dict[tuple[str, bool], Iterator[str]] = {}
        placed = []
        for one in specimens:
            own = places.setdefault(
                (one.group, one.reference),
                (f"{board}-{led + 1}" for board in free for led in range(self.fixture.leds)),
            )
            if not (position := one.position or next(own, "")):
                room = f"{self.fixture.boards} boards of {self.fixture.leds} LEDs"
                message = (
                    f"no board is left for {one.id}: the bench has {room}, and each group starts a board"
                )
                problems.error(one.place, f"{message}; add boards, or give each specimen a `position`")
                return specimens
            placed.append(replace(one, position=position))
        self.fixture.check_boards(placed, problems)
        return super().mount(tuple(placed), problems)

    def safe_actions(self) -> list[SafeAction]:
        return [*self.fixture.safe_actions(), *self.zones.safe_actions()]

    async def _read_joint(self, specimen: Specimen) -> Reading:
        """Read one joint for `measure` or a condition: as `inspect` does, but at the present temperature."""
        async with self.fixture.in_use:
            if self.fixture.by_hand:
                await self.fixture.show_on_display(specimen)
                await self.run.ask(f"Place the probes on {self.fixture.label(specimen)}.")
            drift = 0.0 if specimen.reference else self.run.recall(memory.DRIFT, 0.0)
            [result] = await self.inspector().read([specimen], drift)
        return result.reading

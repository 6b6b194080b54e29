"""The engine's way into the record."""

from collections.abc import Callable, Sequence
from typing import Any

from hil.engine.progress import Progress
from hil.record import memory
from hil.record.reader import iso
from hil.record.writer import RecordWriter
from hil.system.open_folder import Folder
from instruments.channels import Reading
from notation.units import show_duration


class Journal:
    """Stamps events and readings with the run's time and cycle, and commits them with the run's progress.

    It opens the record in `folder`, and raises RecordError if it cannot. `wall` gives the time stamps, and
    `hours_under_stress` is the rig's own measure of age, if it has one. A simulated run passes
    `save_simulation`, which adds the simulator's state to each commit.
    """

    def __init__(
        self,
        folder: Folder,
        wall: Callable[[], float],
        hours_under_stress: Callable[[], float | None],
        save_simulation: Callable[[RecordWriter], None] | None = None,
    ) -> None:
        self._save_simulation = save_simulation
        self.record = record = RecordWriter(
            folder, batch=bool(save_simulation), before_flush=self._add_progress
        )
        self.progress = Progress(record.stored_position(), hours_under_stress)
        self.memory = record.stored_memory()
        self.wall = wall
        # When an earlier controller last watched a real bench that it did not leave safe.
        last = record.stored_status()
        self.left_unsafe_at = None if save_simulation or not last or last["safe"] else last.get("heard")
        self.on_reading: Callable[[tuple[str, str, str, str, str], Reading], None] | None = None
        self.has_written = False  # whether a step has set an output since the last commit

    def event(self, kind: str, /, **details: Any) -> None:
        self.record.add_event(*self._when(), kind, details)

    def reading(self, series: tuple[str, str, str, str, str], reading: Reading) -> None:
        """`series` is the signal, the specimen, the tag, the source and the unit."""
        progress = self.progress
        cycle = progress.cycles + (progress.in_cycle and not progress.preparing)
        self.record.add_reading(series, self.wall(), progress.elapsed.read(), cycle, reading)
        if self.on_reading:
            self.on_reading(series, reading)

    def waveform(
        self, slot: str, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int
    ) -> None:
        self.record.add_waveform(slot, signal, unit, (*self._when()[:2], cycle), interval, samples)

    def remember(self, key: str, value: Any) -> None:
        self.memory[key] = value
        self.record.remember(key, value)

    def caveat(self, key: str, text: str) -> None:
        """Add a sentence to the result that limits what the lives mean. It replaces one with the same key."""
        self.remember(memory.CAVEATS, {**self.memory.get(memory.CAVEATS, {}), key: text})

    def note_unwatched(self, seconds: float) -> None:
        """Say in the result that the outputs may have stayed on for this long, unwatched."""
        text = (
            f"The bench was unwatched for {show_duration(seconds)}, until {iso(self.wall())}. "
            "The outputs may have stayed on, and an instrument may have gone on cycling by itself."
        )
        self.caveat(f"unwatched {self.wall()}", text)

    def commit(self, *, sync: bool = False) -> None:
        """Store all that is pending. With `sync`, return only once it would survive a power cut."""
        self.has_written = False
        if sync:
            self.record.sync()
        else:
            self.record.commit()

    def _add_progress(self) -> None:
        self.record.set_position(self.progress.as_data())
        if self._save_simulation:
            self._save_simulation(self.record)

    def _when(self) -> tuple[float, float, int]:
        return self.wall(), self.progress.elapsed.read(), self.progress.cycle

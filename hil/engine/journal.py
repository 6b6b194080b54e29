"""Stamps events and readings with the run's time and cycle, on their way to the record."""

from collections.abc import Callable, Sequence
from typing import Any

from hil.engine.progress import Progress
from hil.record.writer import RecordWriter
from instruments.channels import Reading


class Journal:
    def __init__(self, record: RecordWriter, wall: Callable[[], float]) -> None:
        self.record = record
        self.position = Progress(record.stored_position())
        self.memory = record.stored_memory()
        self.latest: dict[str, Reading] = {}
        self.wall = wall
        record.position = self.position.as_data

    def event(self, kind: str, /, **details: Any) -> None:
        self.record.add_event(*self._when(), kind, details)

    def reading(self, series: tuple[str, str, str, str, str], reading: Reading) -> None:
        position = self.position
        cycle = position.cycles + (position.in_cycle and position.in_steps.is_running)
        self.record.add_reading(series, self.wall(), position.elapsed.read(), cycle, reading)

    def waveform(
        self, slot: str, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int
    ) -> None:
        self.record.add_waveform(slot, signal, unit, (*self._when()[:2], cycle), interval, samples)

    def remember(self, key: str, value: Any) -> None:
        self.memory[key] = value
        self.record.remember(key, value)

    def _when(self) -> tuple[float, float, int]:
        return self.wall(), self.position.elapsed.read(), self.position.cycle

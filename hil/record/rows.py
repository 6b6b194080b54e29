"""The types of the rows that a run's tables give. They are TypedDicts, so that callers get plain dicts."""

from typing import Any, TypedDict

# A row whose columns are known only at run time, such as a life with its rig's stresses.
Row = dict[str, Any]


class StoredReading(TypedDict):
    """One reading. `value` is None if it is invalid, and `inf` for an open circuit."""

    time: str
    elapsed_s: float
    cycle: int
    signal: str
    specimen: str
    tag: str
    value: float | None
    unit: str
    source: str
    problem: str
    raw: dict[str, float] | None


class _EventDetails(TypedDict, total=False):
    """The details that hil reads back. An event has those of its type, and may have any others."""

    message: str
    specimen: str
    origin: str
    name: str
    place: str
    passed: bool
    outcome: str
    safe: bool
    state: str
    signal: str
    tag: str
    criterion: str
    life: float


class Event(_EventDetails):
    """One event. `seq` counts a run's events from 1."""

    seq: int
    time: str
    elapsed_s: float
    cycle: int
    type: str


class Waveform(TypedDict):
    """One sampled waveform. A later waveform with the same `slot` replaces it."""

    slot: str
    signal: str
    unit: str
    time: str
    elapsed_s: float
    cycle: int
    interval_s: float
    samples: tuple[float, ...]

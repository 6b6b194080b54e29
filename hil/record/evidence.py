"""What the engine keeps in a run's memory to show its method and its stress, and the query that reads it.

None of it grows with the length of the run. A record of the first release has none of it.
"""

import json
from collections.abc import Mapping
from typing import NamedTuple, NotRequired, TypedDict

from hil.record.database import connect
from hil.record.reader import Run

# The keys in the run's memory.
CYCLE_TRACE, LEVEL_HISTORY, TOTALS = "cycle trace", "level history", "evidence totals"

# Readings from these sources are checks of the load. Plots keep them apart from a signal's other readings.
LOAD_SOURCES = ("load", "dwell")

# (seconds, value). The value is None if the reading was invalid or an open circuit.
Sample = tuple[float, float | None]


class Channel(TypedDict):
    """An output as it was commanded and as it was measured, or a signal that was only measured."""

    unit: str
    choices: list[str]
    commanded: list[tuple[float, float]]  # (seconds, level) at each change
    measured: list[Sample]
    cut_at: NotRequired[float]  # later changes were too many to keep


class Sine(TypedDict):
    """A cycle that an instrument applied by itself. `period` is in seconds."""

    low: float
    high: float
    period: float


class CycleTrace(TypedDict):
    """One whole cycle. Times are in seconds from its start."""

    cycle: int
    seconds: float
    channels: dict[str, Channel]
    points: list[tuple[float, str]]  # when each `measure` read its signal, and the signal with its tag
    final: bool  # if not, a later cycle will replace it
    sine: NotRequired[Sine]  # the samples then cover several such cycles


class LevelTotals(TypedDict):
    """The readings of one output at one level, taken while `steps` ran.

    `commanded` is None in the entry for all levels that did not fit. Its figures are then errors.
    """

    output: str
    level: str  # such as "peak" or "held"
    series: list[str]  # the signal, the tag and the source of the readings
    unit: str
    commanded: float | None
    allowed: list[float | None]  # the lowest and the highest value in tolerance, where there is one
    count: int
    total: float
    least: float
    most: float
    outside: int
    first_s: float
    last_s: float


class InterlockRange(TypedDict):
    """The least and the most that one interlock has seen of one signal. Each is empty if it saw nothing."""

    signal: str
    unit: str
    text: str
    action: str
    above: float | None
    below: float | None
    in_steps: list[float]
    warm_up: list[float]  # during `prepare` and during holds
    opened: bool


class Totals(TypedDict):
    """`since_s` is the running time from which they were kept. It is 0 unless an older hil began the run."""

    since_s: float
    levels: list[LevelTotals]
    interlocks: list[InterlockRange]


class StoredEvidence(NamedTuple):
    """`history` has the levels of a test in hours, against the running time."""

    trace: CycleTrace | None
    history: dict[str, Channel]
    totals: Totals | None


class RigLevel(NamedTuple):
    """A level that a rig's own step holds. `key` is the step's key that commands it."""

    output: str
    level: str
    key: str


_BURST: Mapping[str, RigLevel] = {
    "force_peak": RigLevel("force", "burst peak", "max"),
    "force_valley": RigLevel("force", "burst valley", "min"),
}


def rig_level(rig: str, signal: str, tag: str, source: str) -> RigLevel | None:
    """The level that these readings of a rig's own step are evidence for, if any."""
    if rig == "thermal-shock" and source == "dwell":
        return RigLevel("load_temperature" if signal == "load_temperature" else "air", f"{tag} dwell", tag)
    return _BURST.get(signal) if rig == "shaker" and source == "measure" else None


def stored_evidence(run: Run) -> StoredEvidence:
    query = "SELECT key, value FROM memory WHERE key IN (?, ?, ?)"
    with connect(run.folder) as database:
        rows = database.execute(query, (CYCLE_TRACE, LEVEL_HISTORY, TOTALS))
        found = {key: json.loads(value) for key, value in rows}
    return StoredEvidence(found.get(CYCLE_TRACE), found.get(LEVEL_HISTORY, {}), found.get(TOTALS))

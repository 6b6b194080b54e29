"""The types and the keys of a run's facts, and the type of its position. Each is stored as JSON."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

ABOUT, SETUP, STATUS, SIM = "about", "setup", "status", "sim"
_SIMULATOR = re.compile(r"^hil,simulated instrument,|,SIM\d{6},")

# The simulator's own state. The record keeps it for a resume, and does not look inside.
SimState = dict[str, Any]


class ConditionSummary(TypedDict):
    """A failure criterion or an interlock, as plots and reports show it."""

    name: str
    signal: list[str]
    tag: str | None
    action: str
    limit: float | None  # None if it depends on a baseline
    text: str


class InstrumentSummary(TypedDict):
    """An instrument that the run used. `identity` is what it answered when asked."""

    driver: str
    resource: str
    identity: str


class CalibrationSummary(TypedDict):
    """A calibration record that the run used. Dates are in ISO 8601."""

    file: str
    kind: str
    date: str | None
    due: str | None
    instruments: dict[str, str]
    uncertainty: str


class LoadSummary(TypedDict):
    """What the bench can know of one output's level. `sensor` is empty unless it is measured."""

    evidence: Literal["measured", "read back", "assumed"]
    unit: str
    sensor: str


class RunIdentity(TypedDict):
    """The part of `About` that a resume never changes."""

    run_id: str
    started: str
    simulated: bool
    seed: int | None


class JobSummary(TypedDict):
    """The part of `About` that comes from the sequence and the bench. Each resume stores it again."""

    name: str
    description: str
    bench: str
    rig: str
    states: list[str]
    life_unit: str
    parameters: Mapping[str, str]
    expected_s: float
    failure: list[ConditionSummary]
    interlocks: list[ConditionSummary]
    instruments: dict[str, InstrumentSummary]
    calibration: list[CalibrationSummary]
    versions: dict[str, str]
    load: NotRequired[dict[str, LoadSummary]]  # by output; release 1.0 did not store it


class About(RunIdentity, JobSummary):
    """What `Run.about` returns: what was run, on what, and with which versions."""


def is_simulated(about: About) -> bool:
    """Whether the run used --sim, or the instruments of `hil sim serve`."""
    identities = (one["identity"] or "" for one in about.get("instruments", {}).values())
    return bool(about["simulated"]) or any(map(_SIMULATOR.search, identities))


class StoredFiles(TypedDict):
    """The text of a file and of the files that it includes. `root` is the main file's key in `texts`."""

    root: str
    texts: dict[str, str]
    folder: str


class Setup(TypedDict):
    """All that a resume needs to load the run again."""

    sequence: StoredFiles
    bench: StoredFiles
    faults: StoredFiles | None
    overrides: Mapping[str, str]
    levels: Sequence[tuple[str, float]]  # every output and level that a step names
    units: NotRequired[Mapping[str, str]]  # the unit that each signal keeps on an amended bench
    specimens: Sequence[str]
    keeps_quoted_text: NotRequired[bool]  # the first release read "01" as 1, and its runs keep those names
    speed: float | None
    options: dict[str, Any]  # flags such as `mqtt`; they hold no secret


class SettlingState(TypedDict):
    """How long the steps let one output's level stand. Times are in seconds, on the steps' clock."""

    since: float | None  # the start of the time that is being measured, if any
    needs: float  # the longest time that it stood before a reading
    limit: float  # the most of one such time that counts as settling


class StoredPosition(TypedDict, total=False):
    """How far the run has come. It is committed with every reading, and is empty in a new record."""

    frame: dict[str, Any]  # each running step's own state
    steps_ended: bool
    levels: dict[str, float | str]  # what the steps last set, in that order
    in_cycle: bool
    cycles: int
    rounded_up: bool  # `cycles` includes the cycle inside which the run completed
    uncertain: int  # cycles that may or may not have been applied
    in_flight: int  # cycles that an instrument was applying by itself
    elapsed_s: float
    steps_s: float
    hours: float  # the least age in hours
    unproven_s: float  # time in the steps with no evidence of the load, which `hours` leaves out
    uncertain_s: float  # time that may have been under load, beyond `hours`
    peaks: dict[str, float]  # the last turning point of each load that has not been seen to leave it
    settling: dict[str, SettlingState]  # by output
    quiet_since: float  # the steps' time at the last reading or change of level

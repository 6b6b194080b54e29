"""The types of a run's status and result. They are TypedDicts, so that callers get plain dicts."""

from collections.abc import Iterable
from typing import Literal, NotRequired, TypedDict, get_args

LiveOutcome = Literal["running", "paused", "holding"]
EndedOutcome = Literal["completed", "check_failed", "aborted", "stopped"]
# A crashed run is neither live nor ended: its controller is gone, and recorded no ending.
Outcome = Literal[LiveOutcome, EndedOutcome, "crashed"]

LIVE: tuple[LiveOutcome, ...] = get_args(LiveOutcome)
ENDED: tuple[EndedOutcome, ...] = get_args(EndedOutcome)


class Prompt(TypedDict):
    """A question that waits for a person. The first choice is the default."""

    number: int
    text: str
    choices: list[str]


class LatestValue(TypedDict):
    """A signal's latest reading. JSON has no NaN or infinity, so invalid is None and open is "inf"."""

    value: float | Literal["inf"] | None
    unit: str
    problem: str
    # The seconds from the reading to this status. In a simulated run they are simulated seconds.
    age_s: NotRequired[float]


class _LiveDetails(TypedDict, total=False):
    """These are missing until the controller has stored its first status."""

    unconfirmed: list[str]  # the outputs that are not confirmed safe
    state: str  # the state of the rig
    preparing: bool
    step: str
    step_at: str  # the step's file and line
    remaining_s: float
    progress: float  # from 0 to 1
    prompt: Prompt | None
    outputs: dict[str, str]  # each output's level, as text with its unit
    values: dict[str, LatestValue]
    caveats: list[str]  # sentences that limit what the lives mean; only a result is sure to have them all
    heard: float  # the wall time at which the controller stored this
    pid: int


class LiveStatus(_LiveDetails):
    """The status that the controller stores several times a second."""

    outcome: Outcome
    reason: str
    safe: bool


class RunStatus(LiveStatus):
    """What `Run.status` returns: the stored status, with the run's identity and its progress."""

    run: str  # the folder
    run_id: str
    simulated: bool
    name: str
    bench: str
    alive: bool  # a controller holds the run's lock
    silent: bool  # it is alive, but has stored no status for too long
    cycles: int
    cycles_at_most: int  # with the cycles that may or may not have been applied
    elapsed_s: float
    counts: dict[str, int]  # the number of specimens with each status


class _Specimen(TypedDict):
    id: str
    last_ok: float | None
    unit: str
    position: str
    group: str
    reason: str
    sim_truth: NotRequired[float | None]  # only in a simulated run


class SpecimenLife(_Specimen):
    """The result of a specimen that was under test. A failure lies between `last_ok` and `life`."""

    status: Literal["survived", "failed", "suspended"]
    life: float


class ReferenceSpecimen(_Specimen):
    """The result of a specimen that was only measured for comparison, and so has no life."""

    status: Literal["reference"]
    life: None


SpecimenResult = SpecimenLife | ReferenceSpecimen


class RunResult(RunStatus):
    """What `Run.result` returns: the status with every specimen."""

    specimens: list[SpecimenResult]
    report: NotRequired[str]  # added by the command that wrote the report


def interval_start(specimen: SpecimenLife) -> float | None:
    """The life table's `last_ok`: where a failure's interval begins, or None if there is no interval."""
    last_ok = specimen["last_ok"]
    is_interval = specimen["status"] == "failed" and last_ok is not None and last_ok < specimen["life"]
    return last_ok if is_interval else None


def crashed(last: LiveStatus, reason: str, unconfirmed: Iterable[str] | None = None) -> LiveStatus:
    """The status of a run whose controller is gone, made from the last status that it stored.

    `unconfirmed` names the outputs that the guardian could not make safe. It is None if no guardian acted.
    """
    status: LiveStatus = {**last, "outcome": "crashed", "reason": reason, "safe": False}
    if unconfirmed is None:
        return {**status, "prompt": None}
    names = list(unconfirmed)
    return {
        **status,
        "safe": not names,
        "unconfirmed": names,
        "state": "fault",
        "prompt": None,
        "outputs": {},
        "step": "",
    }

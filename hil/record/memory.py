"""The keys that hil stores in a run's memory, which is the data that outlives a resume.

Old records hold these keys, so their spelling and their fields must not change. Plug-ins share the key space.
"""

import json
from typing import NamedTuple, NotRequired, TypedDict

# The message of a failed check that let the run go on.
FAILED_CHECK = "failed_check"
# Sentences that limit what the lives mean, each under a key of its own.
CAVEATS = "caveats on the lives"
# The number of prompts that the run has shown.
PROMPTS = "prompts"
# LED ageing: the resistance of each Pt100's leads in ohms, by position.
LED_LEADS = "led leads"
# LED ageing: `amps`, `volts` and `lux` of the reference run, by position.
LED_REFERENCE = "led reference"
# The stress clock: its seconds, the run's time at its last mark, and whether it was running.
STRESS_CLOCK = "led stress"
# Thermal shock: the drift of the measurement at the last inspection.
DRIFT = "drift"
# Pneumatic: the corrections of the cylinder's force.
CYLINDER_TRIMS = "cylinder trims"
# Shaker: the number of bursts whose waveform was sampled.
BURSTS_SAMPLED = "bursts sampled"
# Shaker: whether the board has ever taken a force.
FORCE_SEEN = "force seen"
# Shaker: the percentage of its force per volt that a board has lost, while it is still giving way; else 0.
SOFTENED = "softened"

CRITERION_PREFIX = "criterion "
STRESSES_PREFIX = "stresses "


class CriterionKey(NamedTuple):
    """Names one `CriterionState`. `number` is the criterion's index in the sequence's `failure` list."""

    number: int
    signal: str
    specimen: str
    tag: str


class CriterionState(TypedDict):
    """What one failure criterion has seen of one signal, specimen and tag. Ages are in the life unit."""

    baseline: list[float]  # the first readings, whose mean is the baseline
    streak: int  # how many readings in a row have met the criterion
    last_ok: float  # the age at the last reading that did not meet it
    first: NotRequired[float]  # the age at the first reading of the streak
    since: NotRequired[float]  # the time in the steps at that reading, in seconds
    limit: NotRequired[float | None]  # the level that meets it; plots cannot work this out themselves
    met: NotRequired[bool]  # a criterion with `action: note` is reported only once
    invalid: NotRequired[int]  # how many of the latest readings in a row were invalid
    judged: NotRequired[float]  # a survivor's age while the baseline is still being taken
    void: NotRequired[bool]  # the criterion is a percentage, and the baseline is zero within its noise


def new_criterion_state() -> CriterionState:
    return {"baseline": [], "streak": 0, "last_ok": 0}


def criterion_key(number: int, signal: str, specimen: str, tag: str) -> str:
    """The key of a `CriterionState`."""
    return CRITERION_PREFIX + json.dumps([number, signal, specimen, tag], ensure_ascii=False)


def parse_criterion_key(key: str) -> CriterionKey | None:
    """The parts of a key that `criterion_key` made, or None for any other key."""
    if not key.startswith(f"{CRITERION_PREFIX}["):
        return None
    return CriterionKey(*json.loads(key.removeprefix(CRITERION_PREFIX)))


def baseline_key(signal: str, specimen: str = "") -> str:
    """The key of a signal's first readings. `specimen` is empty for a signal that all specimens share."""
    return f"first {signal} {specimen}"


def stresses_key(specimen: str) -> str:
    """The key of the stress columns that a rig adds to a specimen's row of the life table."""
    return STRESSES_PREFIX + specimen


def led_temperature_key(position: str) -> str:
    """LED ageing: the key of the sum and the count of an LED's temperatures."""
    return f"led temperature {position}"


def joint_key(specimen: str) -> str:
    """Thermal shock: the key of a joint's first and latest reading."""
    return f"joint {specimen}"


def onset_key(specimen: str) -> str:
    """The key of the state of the search for a specimen's crack onset."""
    return f"onset {specimen}"


def first_gain_key(frequency: float) -> str:
    """Shaker: the key of the force per volt in the first burst at a frequency in hertz."""
    return f"first force_per_volt at {frequency:g} Hz"

"""What goes on each topic, and what is taken from the command topic."""

import json
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from hil.publish.twins import Twin
from hil.record.alarms import Alarm
from hil.record.reader import iso
from hil.record.rows import StoredReading
from hil.record.status import RunStatus

COMMANDS = ("pause", "continue", "stop")
_IDENTITY = ("run", "run_id", "simulated", "name", "bench")
_LOCAL = ("pid", "step_at")
_MAX_COMMAND_BYTES = 1000

# A JSON object for a topic.
Message = dict[str, object]


def encode(message: Message) -> str:
    try:
        return json.dumps(message, allow_nan=False)
    except ValueError:  # JSON has no infinity
        return json.dumps(json.loads(json.dumps(message), parse_constant=lambda name: None))


def status_message(status: RunStatus, last_alarm: Alarm | None, twins: Sequence[Twin] = ()) -> Message:
    """The retained status. It includes the last alarm, because a late subscriber gets no past events."""
    shared = {key: value for key, value in status.items() if key not in _LOCAL}
    states = {"state": status["outcome"], "rig_state": status.get("state")}
    others = {"twins": twins} if twins else {}
    return {**shared, **states, **others, "last_alarm": last_alarm, "time": iso(time.time())}


def last_will(status: RunStatus) -> Message:
    return {**{key: status.get(key) for key in _IDENTITY}, "state": "offline"}


def reading_message(reading: StoredReading, run_id: str) -> Message:
    """A reading without its raw values. JSON has no infinity, so an open circuit is sent as "inf"."""
    value = reading["value"]
    return {
        **{key: item for key, item in reading.items() if key != "raw"},
        "value": value if value is None or math.isfinite(value) else str(value),
        "run_id": run_id,
    }


class RemoteCommand(NamedTuple):
    """A command from the broker. With a `run_id`, it is for that run alone."""

    command: str
    run_id: object = None


def command_in(payload: bytes) -> RemoteCommand | None:
    if len(payload) > _MAX_COMMAND_BYTES:
        return None
    text = payload.decode(errors="replace")
    try:
        word = json.loads(text)
    except (ValueError, RecursionError):
        word = text
    run_id = None
    if isinstance(word, dict):
        run_id = word.get("run_id")
        word = word.get("command")
    command = word.strip().lower() if isinstance(word, str) else None
    return RemoteCommand(command, run_id) if command in COMMANDS else None

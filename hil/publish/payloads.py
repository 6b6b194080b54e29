"""What goes on each topic, and what is taken from the command topic."""

import json
import math
import time

from hil.record.reader import Row, Run, connect, iso
from hil.record.status import RunStatus

COMMANDS = ("pause", "continue", "stop")
_IDENTITY = ("run", "run_id", "simulated", "name", "bench")
_LOCAL = ("pid", "step_at")
_MAX_COMMAND_BYTES = 1000
# A fast simulation outruns any broker, and only its newest readings can be the latest.
_READINGS_SEARCHED = 50_000


def encode(message: Row) -> str:
    try:
        return json.dumps(message, allow_nan=False)
    except ValueError:  # JSON has no infinity
        return json.dumps(json.loads(json.dumps(message), parse_constant=lambda name: None))


def status_message(status: RunStatus, last_alarm: Row | None) -> Row:
    """Events are not retained, so the last alarm goes along for whoever subscribes in the morning."""
    shared = {key: value for key, value in status.items() if key not in _LOCAL}
    states = {"state": status["outcome"], "rig_state": status.get("state")}
    return {**shared, **states, "last_alarm": last_alarm, "time": iso(time.time())}


def last_will(status: RunStatus) -> Row:
    return {**{key: status.get(key) for key in _IDENTITY}, "state": "offline"}


def last_reading(run: Run) -> int:
    with connect(run) as database:
        return int(database.execute("SELECT coalesce(max(id), 0) FROM readings").fetchone()[0])


def latest_readings(run: Run, after: int) -> tuple[list[Row], int]:
    """Each signal's latest reading past that number, and the number to go on from."""
    query = (
        "SELECT max(readings.id), time, elapsed, cycle, signal, specimen, tag, value, unit, source, problem "
        "FROM readings CROSS JOIN series ON series.id = series "
        "WHERE readings.id > max(?, (SELECT max(id) FROM readings) - ?) GROUP BY signal ORDER BY 1"
    )
    with connect(run) as database:
        rows = database.execute(query, (after, _READINGS_SEARCHED)).fetchall()
    readings = [
        {
            "time": iso(moment),
            "elapsed_s": round(elapsed, 6),
            "cycle": cycle,
            "signal": signal,
            "specimen": specimen,
            "tag": tag,
            "value": value if value is None or math.isfinite(value) else str(value),
            "unit": unit,
            "source": source,
            "problem": problem or "",
        }
        for _, moment, elapsed, cycle, signal, specimen, tag, value, unit, source, problem in rows
    ]
    return readings, rows[-1][0] if rows else after


def command_in(payload: bytes) -> str | None:
    if len(payload) > _MAX_COMMAND_BYTES:
        return None
    text = payload.decode(errors="replace")
    try:
        word = json.loads(text)
    except (ValueError, RecursionError):
        word = text
    if isinstance(word, dict):
        word = word.get("command")
    command = word.strip().lower() if isinstance(word, str) else None
    return command if command in COMMANDS else None

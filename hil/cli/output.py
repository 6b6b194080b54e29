"""Results to standard output, messages to standard error. Neither can fail a command by being closed."""

import json
import math
import sys
from typing import Any

from hil.record.status import RunResult
from hil.terminal.status_text import result_text
from hil.terminal.streams import flush, say, show
from notation.problems import InputError

__all__ = ["UNSAFE", "flush", "report_errors", "say", "show", "show_json", "show_result", "show_steered"]

UNSAFE = 5


def show_json(result: Any) -> None:
    """One object on one line. JSON has no infinity or NaN, so those become "inf", "-inf" and null."""
    show(json.dumps(_plain(result), ensure_ascii=not sys.stdout.isatty()), verbatim=True)


def show_result(result: RunResult, *, as_json: bool) -> None:
    if as_json:
        show_json(result)
    else:
        show(result_text(result))


def show_steered(result: RunResult, *, as_json: bool) -> None:
    """For `pause` and `stop`, which succeed only if they leave the bench safe."""
    show_result(result, as_json=as_json)
    if not result["safe"]:
        sys.exit(UNSAFE)


def report_errors(error: InputError, *, as_json: bool) -> None:
    for problem in error.problems:
        say(f"error: {problem}")
    if as_json:
        show_json({"ok": False, "errors": [problem.as_json() for problem in error.problems]})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value

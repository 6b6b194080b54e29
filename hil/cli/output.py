"""Prints results to standard output and messages to standard error. A closed pipe is no error."""

import json
import math
import sys
from typing import Any

from hil.record.status import RunResult
from hil.terminal.status_text import result_text
from hil.terminal.streams import flush, say, show
from notation.problems import InputError

__all__ = [
    "NOT_WRITTEN",
    "UNSAFE",
    "flush",
    "report_errors",
    "say",
    "show",
    "show_and_require_safe",
    "show_either",
    "show_json",
    "show_result",
]

UNSAFE = 5
# For a result that could not be written. It replaces only exit 0, since the others say more.
NOT_WRITTEN = 2


def show_json(result: Any) -> None:
    """Print JSON on one line. JSON has no infinity or NaN, so those become "inf", "-inf" and null."""
    show(json.dumps(_plain(result), ensure_ascii=not sys.stdout.isatty()), verbatim=True)


def show_either(data: object, text: str, *, as_json: bool) -> None:
    """Print `data` as JSON with --json, and `text` without it."""
    if as_json:
        show_json(data)
    else:
        show(text)


def show_result(result: RunResult, *, as_json: bool) -> None:
    show_either(result, result_text(result), as_json=as_json)


def show_and_require_safe(result: RunResult, *, as_json: bool) -> None:
    """Print the result, and exit with UNSAFE if the safe state is not confirmed."""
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

"""What `run`, `resume` and `demo` share: the detaching and the ending."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, cast

import typer

from hil.cli import output
from hil.launch import detach
from hil.record.junit import require_writable, write_junit
from hil.record.status import RunResult
from hil.system.os_signals import stop_signals

_EXIT_CODES = {"completed": 0, "check_failed": 1, "aborted": 3, "stopped": 4}


def exit_code(result: Mapping[str, Any]) -> int:
    return _EXIT_CODES[result["outcome"]] if result["safe"] else output.UNSAFE


@dataclass(frozen=True)
class Presentation:
    as_json: bool
    junit: Path | None = None
    detached: bool = False

    def carry_out(self, launch: Callable[[], dict[str, Any]]) -> NoReturn:
        """`launch` runs to the end and gives the result."""
        if self.junit:
            require_writable(self.junit)
        if self.detached and not detach.is_detached():
            self._start_in_background()
        result = cast("RunResult", launch())
        # The bench is safe, and a second Ctrl-C must not cost the result.
        with stop_signals(lambda name: None):
            self._finish(result)
        raise typer.Exit(exit_code(result))

    def _start_in_background(self) -> NoReturn:
        started = detach.start(sys.argv[1:])
        if isinstance(started, detach.FailedStart):
            output.say(started.stderr.rstrip())
            if started.stdout:
                output.show(started.stdout.rstrip(), verbatim=True)
            raise typer.Exit(started.exit_code)
        result = started.result()
        output.show_result(result, as_json=self.as_json)
        output.say(f"it runs on in the background; follow it with `hil status {result['run']}`")
        raise typer.Exit

    def _finish(self, result: RunResult) -> None:
        if exit_code(result):
            output.say(f"{result['outcome'].replace('_', ' ')}: {result['reason']}")
        if self.junit:
            try:
                write_junit(result, self.junit)
            except OSError as error:
                output.say(f"warning: cannot write {self.junit}: {error.strerror}")
        output.show_result(result, as_json=self.as_json)

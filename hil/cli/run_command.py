"""What the commands that start a run share: --detach, --junit, the printed result and the exit code."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import typer

from hil.cli import output
from hil.launch import detach
from hil.record.junit import require_writable, write_junit
from hil.record.status import Outcome, RunResult
from hil.system.os_signals import stop_signals
from notation.problems import InputError

_EXIT_CODES = {"completed": 0, "check_failed": 1, "aborted": 3, "stopped": 4}


def exit_code(outcome: Outcome, safe: bool) -> int:
    return _EXIT_CODES[outcome] if safe else output.UNSAFE


@dataclass(frozen=True)
class RunCommand:
    """Starts a run, prints its result as the flags ask, and exits with its code."""

    as_json: bool
    junit: Path | None = None
    detached: bool = False

    def execute(self, launch: Callable[[], RunResult]) -> NoReturn:
        """`launch` carries out the whole run, and returns its result."""
        if self.junit:
            require_writable(self.junit)
        if self.detached and not detach.is_detached():
            self._start_in_background()
        result = launch()
        # The run is over. Ignore a second Ctrl-C, so that the result is still written.
        with stop_signals(lambda name: None):
            code = exit_code(result["outcome"], result["safe"])
            if code:
                output.say(f"{result['outcome'].replace('_', ' ')}: {result['reason']}")
            if not self._write_junit(result):
                code = code or output.NOT_WRITTEN
            output.show_result(result, as_json=self.as_json)
        raise typer.Exit(code)

    def _start_in_background(self) -> NoReturn:
        started = detach.start(sys.argv[1:])
        if isinstance(started, detach.FailedStart):
            output.say(started.stderr.rstrip())
            if started.stdout:
                output.show(started.stdout.rstrip(), verbatim=True)
            raise typer.Exit(started.exit_code)
        result = started.result()
        output.show_result(result, as_json=self.as_json)
        output.say(f"the run continues in the background; follow it with `hil status {result['run']}`")
        raise typer.Exit

    def _write_junit(self, result: RunResult) -> bool:
        """Whether the file was written, or none was asked for."""
        try:
            if self.junit:
                write_junit(result, self.junit)
        except (OSError, InputError) as error:
            cause = getattr(error, "strerror", None) or error
            output.say(
                f"error: --junit: cannot write {self.junit}: {cause}; the result is in {result['run']}"
            )
            return False
        return True

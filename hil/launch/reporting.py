"""Writes a run's report once the run has ended."""

from pathlib import Path
from typing import Any

from hil.launch.signals import stop_signals
from hil.record import schema
from hil.report import write_report
from hil.terminal.streams import say


def add_report(result: dict[str, Any]) -> dict[str, Any]:
    """The bench is safe and the result stands, so neither a fault here nor a second Ctrl-C may cost it."""
    folder = Path(result["run"])
    with stop_signals(lambda name: None):
        try:
            write_report([folder], folder / schema.REPORT)
        except Exception as error:
            cause = str(error) or type(error).__name__
            say(f"warning: no report was written ({cause}); try again with `hil report {folder}`")
            return result
    return {**result, "report": str(folder / schema.REPORT)}

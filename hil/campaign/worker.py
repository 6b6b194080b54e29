"""The process that carries out one run of a campaign. It stops safely if the campaign is killed."""

import json
import signal
import sys
import tempfile
from typing import TypedDict, cast, final

from hil.campaign.ending import Ending, ending_of, refusal
from hil.system.processes import ChildProcess, watch_parent
from notation.problems import InputError


class CommonArguments(TypedDict):
    """The arguments that both `hil.run` and `hil.resume` take."""

    speed: float | None
    mqtt: str | None
    yes: bool
    report: bool


@final
class StartOrder(CommonArguments):
    """The arguments of `hil.run`, for a run that has not begun."""

    sequence: str
    out: str
    bench: str
    parameters: dict[str, str]
    specimens: list[str]
    sim: bool
    seed: int | None


@final
class ResumeOrder(CommonArguments):
    """The arguments of `hil.resume`, for a run that was interrupted."""

    run: str


Order = StartOrder | ResumeOrder


class Worker:
    """Starts the process of one run, and gets its ending.

    Each run has its own process, so that a crash of one does not end the others.
    """

    def __init__(self, order: Order) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `ending`
        self._process = ChildProcess(__name__, json.dumps(order), stdout=self._output)

    @property
    def has_ended(self) -> bool:
        return self._process.exit_code is not None

    @property
    def has_died(self) -> bool:
        return self._process.exit_code not in (None, 0)

    def stop(self) -> None:
        """Ask the run to stop safely, without waiting for it."""
        self._process.close_pipe()

    def ending(self) -> Ending | None:
        """Wait for the process, and return the ending that it printed. A killed process prints none."""
        self._process.wait()
        self.stop()
        with self._output as stream:
            stream.seek(0)
            try:
                return cast(Ending, dict(json.loads(stream.read().splitlines()[-1]))) or None
            except (ValueError, TypeError, IndexError):
                return None


def _execute(order: Order) -> Ending:
    watch_parent(lambda: signal.raise_signal(signal.SIGTERM))
    from hil.launch import api

    try:
        return ending_of(api.resume(**order) if "run" in order else api.run(**order))
    except InputError as error:
        return refusal("; ".join(map(str, error.problems)))


if __name__ == "__main__":
    print("\n" + json.dumps(_execute(json.loads(sys.argv[1]))))

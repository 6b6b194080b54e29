"""The process of one run. It stops when its standard input closes, so also if the campaign is killed."""

import json
import signal
import sys
import tempfile
from typing import Any

from hil.system.processes import ChildProcess, watch_parent
from notation.problems import InputError


class Worker:
    """The campaign's end. `order` holds the arguments of `hil.run`, or with `run` those of `hil.resume`."""

    def __init__(self, order: dict[str, Any]) -> None:
        self._reply = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `reply`
        self._process = ChildProcess(__name__, json.dumps(order), stdout=self._reply)

    @property
    def has_ended(self) -> bool:
        return self._process.exit_code is not None

    @property
    def has_died(self) -> bool:
        return self._process.exit_code not in (None, 0)

    def stop(self) -> None:
        self._process.close_pipe()

    def reply(self) -> dict[str, Any]:
        """At its end: its `outcome`, `reason` and `safe`, or its `errors`. Nothing if it was killed."""
        self._process.wait()
        self.stop()
        with self._reply as stream:
            stream.seek(0)
            try:
                return dict(json.loads(stream.read().splitlines()[-1]))
            except (ValueError, TypeError, IndexError):
                return {}


def _work(order: dict[str, Any]) -> dict[str, Any]:
    watch_parent(lambda: signal.raise_signal(signal.SIGTERM))
    from hil.launch import api

    try:
        result = api.resume(**order) if "run" in order else api.run(**order)
    except InputError as error:
        return {"errors": [str(problem) for problem in error.problems]}
    return {key: result[key] for key in ("outcome", "reason", "safe")}


if __name__ == "__main__":
    print("\n" + json.dumps(_work(json.loads(sys.argv[1]))))

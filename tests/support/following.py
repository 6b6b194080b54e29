"""A simulated run at its natural pace in a thread, for the tests of what follows a live run."""

import concurrent.futures
import contextlib

import hil
from hil.record import commands
from support import BENCH, status_of, wait_for, write_sequence

ENDLESS = """
steps:
  - cycle: {count: 100000, steps: [{measure: psu.current}, {wait: 0.05 s}]}
"""


@contextlib.contextmanager
def in_background(folder, sequence=ENDLESS, bench=BENCH, *, resume=False, **options):
    """Gives the `Run` once it is alive, and stops it afterwards."""
    out = folder / "run"
    options = {"speed": 1, "report": False, **options}
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        if resume:
            ending = pool.submit(hil.resume, out, **options)
        else:
            path = write_sequence(folder, sequence, bench)
            ending = pool.submit(hil.run, path, out=out, sim=True, seed=1, **options)
        try:
            wait_for(lambda: ending.done() or _has_begun(out), "the run")
            if ending.done():
                ending.result()
            yield hil.Run(out)
        finally:
            with contextlib.suppress(hil.InputError):
                commands.send(out, "stop", "the test")
        ending.result()


def _has_begun(out):
    status = status_of(out)
    return status.get("alive") and status["outcome"] in ("running", "holding") and status.get("heard")


def note(run, text):
    commands.send(run.folder, "note", "the test", text=text)

"""A dashboard for one run, in a second process that lives only as long as the command that started it."""

import contextlib
import json
import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from pathlib import Path

from hil.record import schema
from hil.system.console import has_desktop, is_foreground
from hil.system.processes import PIPE, ChildProcess, watch_parent
from notation.problems import InputError, Place


@contextlib.contextmanager
def dashboard_beside(folder: Path, port: int, say: Callable[[str], None]) -> Iterator[None]:
    """Serve the dashboard of a run while the `with` block lasts.

    If a person is at the terminal, open their browser, and keep the dashboard after the run until Ctrl-C.
    """
    attended = sys.stdin.isatty() and sys.stderr.isatty() and is_foreground()
    with ChildProcess(__name__, str(folder), str(port), stdout=PIPE) as process:
        answer = json.loads(process.read_line() or '{"error": "the dashboard did not start"}')
        if "error" in answer:
            raise InputError(answer["error"], Place("--watch"))
        say(f"watch it at {answer['url']}")
        if attended and has_desktop():  # Without a desktop, a text browser would take over the terminal.
            threading.Thread(target=webbrowser.open, args=(answer["url"],), daemon=True).start()
        try:
            yield
        finally:
            if attended and (folder / schema.REPORT).exists():
                say(f"the dashboard stays at {answer['url']} until Ctrl-C")
                with contextlib.suppress(KeyboardInterrupt):
                    process.wait()


def _main(folder: str, port: str) -> None:
    from hil.web.server import serve

    watch_parent(lambda: os._exit(0))
    try:
        serve(Path(folder), lambda url: print(json.dumps({"url": url}), flush=True), port=int(port))
    except InputError as error:
        print(json.dumps({"error": error.problems[0].message}), flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])

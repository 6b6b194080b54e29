"""A dashboard for one run, in a second process that lives only as long as the command that started it."""

import contextlib
import json
import os
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from pathlib import Path

from hil.record import schema
from hil.system.console import is_foreground
from hil.system.processes import start_apart
from notation.problems import InputError, Place


@contextlib.contextmanager
def dashboard_beside(folder: Path, port: int, say: Callable[[str], None]) -> Iterator[None]:
    """With a person at the terminal, it opens their browser, and stays after the run until Ctrl-C."""
    attended = sys.stdin.isatty() and sys.stderr.isatty() and is_foreground()
    arguments = ["-m", __name__, str(folder), str(port)]
    with start_apart(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout
        answer = json.loads(process.stdout.readline() or '{"error": "the dashboard did not start"}')
        if "error" in answer:
            raise InputError(answer["error"], Place("--watch"))
        say(f"watch it at {answer['url']}")
        if attended and _has_desktop():
            threading.Thread(target=webbrowser.open, args=(answer["url"],), daemon=True).start()
        try:
            yield
        finally:
            if attended and (folder / schema.REPORT).exists():
                say(f"the dashboard stays at {answer['url']} until Ctrl-C")
                with contextlib.suppress(KeyboardInterrupt):
                    process.wait()


def _has_desktop() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform in ("win32", "darwin") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())


def _main(folder: str, port: str) -> None:
    from hil.web.server import serve

    def leave_with_parent() -> None:
        os.read(0, 1)  # the pipe closes however the parent ends
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        serve(Path(folder), lambda url: print(json.dumps({"url": url}), flush=True), port=int(port))
    except InputError as error:
        print(json.dumps({"error": error.problems[0].message}), flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])

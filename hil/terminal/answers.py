"""Shows a run's prompt, and passes on what is typed in reply."""

import contextlib
import os
import queue
import threading
from pathlib import Path

from hil.record import commands
from hil.record.status import Prompt
from hil.system.console import discard_typed, is_foreground
from hil.system.open_folder import Folder
from hil.terminal.streams import say
from notation.problems import InputError

# One reader serves the whole process, since a campaign follows many runs from one terminal.
_lines: queue.SimpleQueue[str] = queue.SimpleQueue()
_reading = threading.Lock()
_ended = threading.Event()


def typed_line() -> str | None:
    """The next line of standard input, if there is one yet."""
    if is_foreground() and _reading.acquire(blocking=False):
        threading.Thread(target=_read_lines, name="standard input", daemon=True).start()
    try:
        return _lines.get_nowait()
    except queue.Empty:
        return None


def input_has_ended() -> bool:
    return _ended.is_set() and _lines.empty()


def forget_typing() -> None:
    """Discard earlier typing, so that an old key press cannot confirm a prompt. Piped input is kept."""
    if os.isatty(0):
        discard_typed()
        with contextlib.suppress(queue.Empty):
            while True:
                _lines.get_nowait()


def _read_lines() -> None:
    pending = b""
    with contextlib.suppress(OSError):
        while data := os.read(0, 4096):
            *lines, pending = (pending + data).split(b"\n")
            for line in lines:
                _lines.put(line.decode(errors="replace").strip())
            if _lines.qsize() > 10_000 or len(pending) > 100_000:
                break
    _ended.set()


class Answers:
    """Shows one run's prompts in the terminal, and sends the typed answers to the run as commands."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._shown = 0
        self._answered = 0

    def offer(self, prompt: Prompt | None) -> None:
        if not prompt or prompt["number"] == self._answered:
            return
        first, *others = choices = prompt["choices"]
        hint = f"Press Enter for {first}, or type {' or '.join(others)}" if others else "Press Enter"
        if prompt["number"] != self._shown:
            self._shown = prompt["number"]
            forget_typing()
            say(f"\n{prompt['text']}\n{hint}; or run `hil continue {self._folder}` elsewhere.")
        if (line := typed_line()) is None:
            return
        word = line.lower()
        chosen = [choice for choice in choices if choice.lower().startswith(word)]
        if word in ("", "y", "yes", "ok") or len(chosen) == 1:
            self._answered = prompt["number"]
            with contextlib.suppress(InputError):
                answer = chosen[0] if len(chosen) == 1 else first
                commands.send(
                    Path(self._folder),
                    "continue",
                    "the run's terminal",
                    answer=answer,
                    prompt=prompt["number"],
                )
        else:
            say(f"{hint}. Ctrl-C stops the run.")

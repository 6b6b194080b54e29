"""What a person sees of a live run: a panel on a terminal, and plain lines in a pipe."""

import os
import re

import pytest

from support import started, write_sequence

pytestmark = pytest.mark.process

SLOW = "steps: [{set: {psu.voltage: 5 V}}, {measure: psu.current}, {wait: 10 h}]"


def arguments(folder):
    return "run", write_sequence(folder, SLOW), "--sim", "--speed", 1, "--out", folder / "run", "--no-report"


def test_a_pipe_gets_plain_lines_of_progress_time_left_and_values(tmp_path):
    with started(*arguments(tmp_path)) as process:
        line = next(line for line in process.stderr if "psu.current" in line)
    assert re.fullmatch(r"running: \d+%, .*h.* left in the plan; psu.current 0.5 A\n", line)
    assert "\x1b" not in line


def test_a_terminal_gets_a_panel_with_the_outputs_too(tmp_path):
    ours, theirs = pytest.importorskip("pty").openpty()
    with (
        os.fdopen(ours, "rb", buffering=0) as terminal,
        started(*arguments(tmp_path), stderr=theirs, env={**os.environ, "TERM": "xterm", "COLUMNS": "80"}),
    ):
        os.close(theirs)
        shown = b""
        while b"0.5 A" not in shown:
            shown += terminal.read(4096)
    assert b"\x1b[" in shown
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", shown.decode(errors="replace"))
    assert re.search(r"left in the plan\s+psu.voltage \(set\) +5 V\s+psu.current +0.5 A", text)

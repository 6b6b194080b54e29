"""Real child processes, each running a small module that the test writes."""

import os
import sys

import pytest

from hil.system.processes import PIPE, ChildProcess
from support import wait_for, write

pytestmark = pytest.mark.process

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX sessions and non-blocking pipes")

ECHO = """
import threading
from hil.system.processes import watch_parent

closed = threading.Event()
watch_parent(closed.set, lambda message: print(message.decode(), flush=True))
print("watching", flush=True)
print("closed" if closed.wait(120) else "gave up", flush=True)
"""
SLEEPER = "import time; time.sleep(120)"


@pytest.fixture
def start(tmp_path):
    def start(source, *arguments, **variables):
        write(tmp_path / "modules" / "child.py", source)
        path = os.pathsep.join(filter(None, (str(tmp_path / "modules"), os.environ.get("PYTHONPATH"))))
        return ChildProcess("child", *arguments, stdout=PIPE, variables={"PYTHONPATH": path, **variables})

    return start


def line(child):
    return child.read_line().decode().strip()


def test_a_child_gets_its_arguments_and_variables_and_gives_its_exit_code(start, monkeypatch):
    monkeypatch.setenv("INHERITED", "old")
    source = "import os, sys; print(sys.argv[1:], os.environ['INHERITED'], os.environ['ADDED']); sys.exit(7)"
    with start(source, "two words", "$HOME", ADDED="new") as child:
        assert line(child) == "['two words', '$HOME'] old new"
        assert (child.wait(), child.exit_code, child.read_line()) == (7, 7, b"")


def test_a_child_hears_each_message_and_then_the_closing_of_the_pipe(start):
    with start(ECHO) as child:
        assert line(child) == "watching"
        for message in ("one", "two"):
            child.send(message.encode())
            assert line(child) == message
        assert child.exit_code is None
        child.close_pipe()
        child.close_pipe()
        assert (line(child), child.wait()) == ("closed", 0)


def test_a_child_notices_that_its_parent_was_killed(start, tmp_path):
    write(tmp_path / "modules" / "grandchild.py", ECHO)
    source = f"from hil.system.processes import ChildProcess; child = ChildProcess('grandchild'); {SLEEPER}"
    with start(source) as parent:
        assert line(parent) == "watching"
        parent.kill()
        assert line(parent) == "closed"


def test_leaving_the_with_block_closes_the_pipe_and_waits(start):
    with start("import sys; sys.stdin.read(); sys.exit(3)") as child:
        assert child.exit_code is None
    assert child.exit_code == 3


def test_a_message_to_a_child_that_has_ended_is_dropped(start):
    with start("pass") as child:
        wait_for(lambda: child.exit_code is not None)
        child.send(b"anyone there?")
    assert child.exit_code == 0


@posix
def test_a_child_that_does_not_read_never_blocks_its_parent(start):
    with start(SLEEPER) as child:
        for _ in range(100):
            child.send(bytes(65536))
        assert child.exit_code is None
        child.terminate()
    assert child.exit_code < 0


@posix
def test_a_child_is_outside_the_session_of_the_terminal(start):
    with start(SLEEPER) as child:
        session = os.getsid(child.pid)
        child.kill()
    assert session == child.pid != os.getsid(0)


def test_a_module_in_the_working_directory_hides_no_package(start, tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "work" / "sim.py", "raise SystemExit('the wrong sim')").parent)
    with start("import sim; print(sim.__file__)") as child:
        assert line(child).endswith("__init__.py")

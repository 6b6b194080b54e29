"""Instrument locks against a cleaner, forged notes, the first release and a second user."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

from hil import InputError
from hil.bench.locks import InstrumentLocks, _path
from hil.launch.job import load_bench, on_disk
from hil.launch.manual_control import make_bench_safe
from hil.system.locks import Lock, is_locked
from hil.system.process_identity import Process, find_process
from support import hil, wait_for

pytestmark = [pytest.mark.process, pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")]
as_root = pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="needs a second user")

FIRST, SECOND = 61001, 61002
# The child becomes the user after its imports, because that user may be unable to read the interpreter.
AS_USER = """
import errno, json, os, sys
import pyvisa, pyvisa_py, encodings.idna, pwd, concurrent.futures.thread
from pathlib import Path
from hil import InputError
from hil.bench.locks import InstrumentLocks
from hil.launch.job import load_bench, on_disk
from hil.launch.manual_control import identify, make_bench_safe
from hil.system import shared_locks

bench, user = load_bench(on_disk(sys.argv[1])), int(sys.argv[2])
pyvisa.ResourceManager("@py")
os.chdir("/"); os.setgroups([]); os.setgid(user); os.setuid(user); os.umask(0o077)

def protect_regular(event, arguments):
    if event == "open" and str(arguments[0]).startswith("/tmp/hil-") and arguments[2] & os.O_CREAT:
        if not arguments[2] & os.O_EXCL and os.path.exists(arguments[0]):
            if os.stat(arguments[0]).st_uid != user:
                raise PermissionError(errno.EACCES, "as with fs.protected_regular")

sys.addaudithook(protect_regular)
locks = InstrumentLocks(bench)
for line in sys.stdin:
    try:
        answer = eval(line)
    except InputError as error:
        answer = str(error)
    print(json.dumps(answer), flush=True)
"""
# As the first release locks: with the file alone, and with a note that has no start time.
FIRST_RELEASE = """
import fcntl, json, os, pathlib, sys, time
folder, *locks = map(pathlib.Path, sys.argv[1:])
for path in (folder / "controller.lock", *locks):
    fcntl.flock(os.open(path, os.O_RDONLY | os.O_CREAT, 0o644), fcntl.LOCK_EX)
for path in locks:
    path.with_suffix(f".{os.geteuid()}.json").write_text(json.dumps({"run": str(folder), "pid": os.getpid()}))
print(flush=True)
time.sleep(120)
"""


def lock_files(lab):
    return [_path(lab.served.resource(name)) for name in ("psu", "dmm")]


def clean(lab):
    """Delete the lock files and notes of this test's own instruments."""
    for lock in lock_files(lab):
        for path in lock.parent.glob(f"{lock.stem}.*"):
            path.unlink(missing_ok=True)


@pytest.fixture(autouse=True)
def no_files_left(lab):
    clean(lab)
    yield
    clean(lab)


@pytest.fixture
def bench(lab):
    return load_bench(on_disk(lab.served.bench))


@pytest.fixture
def held(lab):
    """The lock file of the supply, as this process can hold it without the rest of the lock."""
    lock = Lock(lock_files(lab)[0])
    yield lock
    lock.release()


@pytest.fixture
def python():
    with contextlib.ExitStack() as stack:

        def start(source, *arguments):
            command = [sys.executable, "-P", "-c", source, *map(str, arguments)]
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            stack.enter_context(child)
            stack.callback(child.kill)
            return child

        yield start


@pytest.fixture
def user(lab, python):
    """A process of another user, as a function that evaluates an expression there."""

    def start(number):
        child = python(AS_USER, lab.served.bench, number)

        def ask(expression):
            print(expression, file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        ask.process = child
        return ask

    return start


def test_a_cleaner_lets_no_second_run_in_and_the_files_come_back(lab, bench):
    with lab.running() as process:
        process.send_signal(signal.SIGSTOP)
        clean(lab)
        try:
            with pytest.raises(InputError, match=f"in use by the run in {lab.run}"):
                InstrumentLocks(bench).acquire(None, 0)
        finally:
            process.send_signal(signal.SIGCONT)
        wait_for(lambda: all(map(is_locked, lock_files(lab))))
        note = lock_files(lab)[0].with_suffix(f".{os.geteuid()}.json")
        assert json.loads(note.read_text())["pid"] == process.pid


def test_hil_safe_ends_a_frozen_run_that_has_lost_its_files(lab, bench):
    with lab.running() as process:
        process.send_signal(signal.SIGSTOP)
        clean(lab)
        assert make_bench_safe(bench) == ({}, [str(lab.run)])
        assert (process.wait(60), lab.volts()) == (-signal.SIGKILL, 0)
        assert lab.wait_for("crashed")
        wait_for(lambda: hil("status", lab.run, "--json").json["safe"], "the guardian")


def test_a_run_ends_if_an_older_release_takes_the_place_of_its_deleted_lock(lab, held):
    with lab.running() as process:
        process.send_signal(signal.SIGSTOP)
        clean(lab)
        assert held.acquire()
        process.send_signal(signal.SIGCONT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, lab.volts()) == (3, 0)
    assert "the lock file of psu was deleted" in err


@pytest.mark.parametrize("cleaned", [False, True])
def test_a_run_of_the_first_release_is_respected_and_stopped(lab, bench, python, cleaned):
    lab.run.mkdir()
    old = python(FIRST_RELEASE, lab.run, *lock_files(lab))
    old.stdout.readline()
    if cleaned:
        clean(lab)
    with pytest.raises(InputError, match=f"in use by the run in {lab.run}"):
        InstrumentLocks(bench).acquire(None, 0)
    assert make_bench_safe(bench) == ({}, [str(lab.run)])
    assert old.wait(60) == -signal.SIGTERM


@pytest.mark.parametrize("kernel_lists_locks", [True, False])
def test_a_note_alone_gets_no_process_signalled(lab, bench, held, python, monkeypatch, kernel_lists_locks):
    monkeypatch.setattr("hil.bench.takeover._PATIENCE", 0.0)
    if not kernel_lists_locks:
        monkeypatch.setattr("hil.bench.locks.file_locks", list)
    bystander = python("input()")
    assert held.acquire()
    note = {"run": str(lab.run), "pid": bystander.pid, "started": find_process(bystander.pid).started}
    held.path.with_suffix(f".{os.geteuid()}.json").write_text(json.dumps(note))
    unconfirmed, stopped = make_bench_safe(bench)
    assert (list(unconfirmed), stopped, bystander.poll()) == (["psu.voltage"], [], None)


def test_a_process_with_another_start_time_is_not_signalled(python):
    child = python("print(input())")
    Process(child.pid, find_process(child.pid).started - 1).kill()
    assert child.communicate("alive")[0] == "alive\n"


@as_root
def test_two_users_take_turns_and_are_told_what_to_do(lab, user):
    users = {FIRST: user(FIRST), SECOND: user(SECOND)}
    for number, other in ((FIRST, SECOND), (SECOND, FIRST)):
        holder, waiter = users[number], users[other]
        lab.served.ask("psu", "VOLT 3")
        assert holder("locks.acquire(Path('/runs/a'))") is None
        advice = f"the run in /runs/a of user {number}; wait for it, or run `hil safe` as the user who"
        assert advice in waiter("locks.acquire(None, 0)")
        unconfirmed, stopped = waiter("make_bench_safe(bench)")
        assert advice in unconfirmed["psu.voltage"]
        assert (stopped, lab.volts()) == ([], 3)
        clean(lab)
        assert "is in use" in waiter("locks.acquire(None, 0)")
        assert holder("locks.restore(Path('/runs/a'))") == []
        assert {path.stat().st_mode & 0o777 for path in lock_files(lab)} == {0o644}
        holder("locks.release()")
        assert (waiter("make_bench_safe(bench)"), lab.volts()) == ([{}, []], 0)


@as_root
def test_an_unreadable_lock_file_blocks_only_while_it_is_held_and_root_ends_any_run(lab, bench, held, user):
    ask = user(SECOND)
    assert held.acquire()
    for path in lock_files(lab):
        path.touch()
        path.chmod(0o600)
        os.chown(path, FIRST, FIRST)
    assert "psu is in use by another hil command of user root" in ask("locks.acquire(None, 0)")
    held.release()
    assert ask("locks.acquire(Path('/runs/a'))") is None
    with pytest.raises(InputError, match="in use by the run in /runs/a"):
        InstrumentLocks(bench).acquire(None, 0)
    assert make_bench_safe(bench) == ({}, ["/runs/a"])
    assert ask.process.wait(60) == -signal.SIGTERM

"""The guardian and the stall detector, with real processes on real sockets."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from hil import Run
from hil.bench.locks import InstrumentLocks
from hil.launch import guardian_client
from hil.launch.job import load_bench, on_disk
from hil.system.locks import is_locked
from hil.system.open_folder import OpenFolder
from hil.system.stalls import STALLED_AFTER
from support import hil, wait_for, write

pytestmark = [pytest.mark.process, pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")]


def guardian_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return int(children[0]) if children else None


def events(folder, kind):
    return [event for event in Run(folder).events() if event["type"] == kind]


def with_start_up_code(lab, source):
    """An environment in which each Python process first runs `source`."""
    return {**os.environ, "PYTHONPATH": str(write(lab.folder / "site" / "sitecustomize.py", source).parent)}


def test_a_replacement_guards_and_records_however_often_the_folder_is_renamed(lab):
    with lab.running() as process:
        moved = lab.run.rename(lab.folder / "moved")
        os.kill(wait_for(lambda: guardian_of(process)), signal.SIGKILL)
        wait_for(lambda: events(moved, "guardian_replaced"))
        process.kill()
        moved = moved.rename(lab.folder / "moved again")
        wait_for(lambda: events(moved, "crashed"), "the guardian")
    assert (lab.volts(), Run(moved).status()["safe"]) == (0, True)


def test_the_guardian_needs_no_folder(lab):
    with lab.running() as process:
        process.kill()
        process.wait()
        lab.run.rename(lab.folder / "gone")
        (lab.folder / "gone" / "record.sqlite").unlink()
        wait_for(lambda: lab.volts() == 0, "the guardian")


@pytest.mark.parametrize(("taken", "volts", "unconfirmed"), [("dmm", 0, []), ("psu", 5, ["psu.voltage"])])
def test_the_guardian_leaves_alone_only_what_another_run_has_taken(lab, taken, volts, unconfirmed):
    bench = load_bench(on_disk(lab.served.bench))
    del bench.drivers["psu" if taken == "dmm" else "dmm"]
    locks = InstrumentLocks(bench)
    with lab.running() as process:
        guardian = wait_for(lambda: guardian_of(process))
        os.kill(guardian, signal.SIGSTOP)
        try:
            process.kill()
            process.wait()
            locks.acquire(lab.folder / "next")
            os.kill(guardian, signal.SIGCONT)
            [crash] = wait_for(lambda: events(lab.run, "crashed"), "the guardian")
        finally:
            os.kill(guardian, signal.SIGCONT)
            locks.release()
    assert (lab.volts(), crash["outputs"], crash["safe"]) == (volts, unconfirmed, not unconfirmed)
    assert (f"in use by the run in {lab.folder / 'next'}" in crash["message"]) == bool(unconfirmed)


def test_a_run_ends_safe_if_no_guardian_can_start(lab):
    source = "import os, sys\nif 'hil.guardian' in sys.orig_argv: os._exit(7)"
    sequence = "steps: [{set: {psu.voltage: 5 V}}, {wait: 1 h}]"
    result = hil(*lab.arguments(sequence), env=with_start_up_code(lab, source), code=3).json
    assert "no guardian" in result["reason"]
    assert "exit code 7" in result["reason"]
    assert (result["safe"], lab.volts()) == (True, 0)


def test_a_guardian_that_cannot_read_the_bench_says_why(tmp_path):
    bench = {"root": "b.yaml", "texts": {"b.yaml": "instruments: {a: {driver: acme}}"}, "folder": "."}
    folder, causes = OpenFolder(tmp_path), []
    setup = {"bench": bench, "options": {}}
    guardian = guardian_client.Guardian(folder, setup, lambda *_, **__: None, causes.append)
    wait_for(lambda: guardian.beat() or causes)
    folder.close()
    assert "unknown driver 'acme'" in causes[0]


def test_a_guardian_that_hangs_is_replaced(lab):
    text = lab.served.bench.read_text(encoding="utf-8") + "# more than a pipe usually holds\n" * 3000
    setup = {"bench": {"root": "b.yaml", "texts": {"b.yaml": text}, "folder": "."}, "options": {}}
    folder, told = OpenFolder(lab.folder), []
    guardian = guardian_client.Guardian(folder, setup, lambda kind, **more: told.append(more), pytest.fail)
    try:
        first = guardian._process
        wait_for(lambda: first.has_guarded)
        assert is_locked(lab.folder / "guardian.lock")
        os.kill(first.child.pid, signal.SIGSTOP)
        for _ in range(500):
            guardian.beat()
    finally:
        guardian.dismiss()
        folder.close()
    assert [one["message"] for one in told] == ["the guardian did not answer, and is replaced"]
    assert first.child.exit_code == -signal.SIGKILL


def test_after_a_stall_the_bench_goes_safe_before_the_next_step(lab):
    sequence = "steps: [{set: {psu.voltage: 5 V}}, {wait: 3 s}, {log: next}]"
    with lab.running(sequence) as process:
        process.send_signal(signal.SIGSTOP)
        time.sleep(STALLED_AFTER + 1)
        process.send_signal(signal.SIGCONT)
        assert json.loads(process.communicate(timeout=60)[0])["outcome"] == "completed"
    kinds = [event["type"] for event in Run(lab.run).events()]
    assert "safe" in kinds[kinds.index("unwatched") : kinds.index("log")]
    assert events(lab.run, "unwatched")[0]["seconds"] > STALLED_AFTER


def test_a_sleep_is_on_the_record_and_the_guardian_lets_the_run_go_on(lab):
    source = f"""
        import os, time
        read = time.clock_gettime
        woken = lambda: os.path.exists({str(lab.folder / "woken")!r})
        time.clock_gettime = lambda clock: read(clock) + 3600 * (clock == time.CLOCK_BOOTTIME and woken())
    """
    with lab.running(env=with_start_up_code(lab, source)) as process:
        (lab.folder / "woken").touch()
        wait_for(lambda: events(lab.run, "continued") and lab.volts() == 5)
        assert process.poll() is None
    assert [event["seconds"] for event in events(lab.run, "unwatched")] == [pytest.approx(3600, abs=1)]

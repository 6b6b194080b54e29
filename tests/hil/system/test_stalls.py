import asyncio
import sys
import time
import types

import pytest

from hil.system import stalls
from hil.system.event_loop import new_event_loop, on_each_wake
from hil.system.stalls import Gap, StallDetector


@pytest.fixture
def clocks(monkeypatch):
    now = types.SimpleNamespace(awake=100.0, asleep=7.0, computed=0.0)
    fake = types.SimpleNamespace(monotonic=lambda: now.awake, process_time=lambda: now.computed)
    monkeypatch.setattr(stalls, "time", fake)
    monkeypatch.setattr(stalls, "_time_with_sleep", lambda: now.awake + now.asleep)
    return now


@pytest.mark.parametrize(
    ("awake", "asleep", "computed", "gaps"),
    [
        (0, 28800, 0, [Gap(28800, clock_ran=False)]),
        (5, 0, 0, [Gap(5, clock_ran=True)]),
        (4, 60, 0, [Gap(60, clock_ran=False), Gap(4, clock_ran=True)]),
        (2.5, 0, 0, []),
        (6, 0, 5, []),
    ],
)
def test_a_gap_is_reported_once(clocks, awake, asleep, computed, gaps):
    detector = StallDetector()
    clocks.awake += awake
    clocks.asleep += asleep
    clocks.computed += computed
    assert (detector.take(), detector.take()) == (gaps, [])


def test_a_thread_that_blocks_is_no_stall(clocks):
    detector = StallDetector()
    with detector.watching():
        for _ in range(3):
            clocks.awake += 2
            while detector._awake != clocks.awake:
                time.sleep(0.01)
    assert detector.take() == []


@pytest.mark.skipif(sys.platform != "linux", reason="uses the clocks of Linux")
def test_setting_the_wall_clock_is_no_sleep(monkeypatch):
    detector, read = StallDetector(), time.clock_gettime
    monkeypatch.setattr(
        time, "clock_gettime", lambda clock: read(clock) + 3600 * (clock == time.CLOCK_REALTIME)
    )
    monkeypatch.setattr(time, "time", lambda: time.clock_gettime(time.CLOCK_REALTIME))
    assert detector.take() == []


def test_a_task_whose_wait_is_over_can_be_cancelled_before_it_acts():
    async def main():
        reply = asyncio.get_running_loop().create_future()

        async def step():
            await reply

        task = asyncio.create_task(step())
        await asyncio.sleep(0)
        reply.set_result(1)
        with on_each_wake(task.cancel):
            await asyncio.wait([task])
        return task.cancelled()

    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        assert runner.run(main())

"""The store of expected settings, as a new kind of driver would use it."""

import asyncio

import pytest

from instruments.driver import Driver
from instruments.errors import OutputsLost
from instruments.settings import InstrumentSettings
from sim.clock import VirtualLoop


@pytest.fixture
def driver():
    driver = Driver("psu", InstrumentSettings(driver="any", resource="GPIB0::1::INSTR"))
    for key in "abc":
        driver.expected_settings.remember(key, key.upper())
    return driver


def run(coroutine):
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(coroutine)


def test_one_wrong_setting_forgets_them_all(driver):
    asked = []

    async def is_held(key, value):
        asked.append((key, value))
        return key != "b"

    with pytest.raises(OutputsLost, match="psu lost its settings"):
        run(driver.expected_settings.verify(is_held))
    assert asked == [("a", "A"), ("b", "B")]
    assert not driver.expected_settings
    assert driver.restorations == 1


def test_a_verification_in_groups_renews_the_readbacks(driver):
    expected, groups = driver.expected_settings, []

    async def changed(values):
        groups.append(values)
        return ""

    async def scenario():
        expected.remember("c", "C", track_age=True)
        await asyncio.sleep(3)
        assert expected.has_readback_older_than(2)
        await expected.verify_in_groups(changed, 2)
        await asyncio.sleep(1)
        assert not expected.has_readback_older_than(2)
        assert expected.seconds_since_verified() == 1

    run(scenario())
    assert groups == [["A", "B"], ["C"]]


def test_nothing_more_is_restored_once_the_bench_goes_safe(driver):
    written = []

    async def write(key, value):
        written.append(value)
        driver.forget()

    run(driver.expected_settings.restore(write, "abc"))
    assert written == ["A"]

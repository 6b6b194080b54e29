"""A source that has switched itself off is noticed, and the record says what happened."""

import pytest

BENCH = """
instruments:
  source:
    driver: {driver}
    resource: "TCPIP::127.0.0.1::1::SOCKET"
    outputs: {{level: {{unit: V, max: 5 V, safe: 0 V, {keys}}}}}
"""
SEQUENCE = "steps: [{set: {source.level: 3 V}}, {wait: 5 min}]"
TRIP = "faults: [{fault: trip, output: source.level, at: 20 s}]"


def messages(run):
    return " ".join(str(event.get("message")) for event in run.events())


@pytest.mark.parametrize(
    ("driver", "keys", "cause"),
    [
        ("keysight-e3631a", "channel: 2, current_limit: 0.1 A", "its output has switched off"),
        ("keithley-2400", "current_limit: 0.1 A", "its output has switched off"),
        ("keysight-33220a", "shape: dc", "output 1 has switched off"),
        ("keysight-33500b", "channel: 2", "output 2 has switched off"),
    ],
)
def test_an_output_that_switched_off_is_named_and_restored(simulate, driver, keys, cause):
    run = simulate(SEQUENCE, bench=BENCH.format(driver=driver, keys=keys), faults=TRIP)
    assert run.result()["outcome"] == "completed"
    assert cause in messages(run)


def test_a_latched_protection_ends_the_run_although_the_levels_read_back(simulate):
    bench = BENCH.format(driver="keysight-e36312a", keys="channel: 2, current_limit: 0.1 A")
    result = simulate(SEQUENCE, bench=bench, faults=TRIP).result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert "the over-current protection of channel 2 has tripped; find the cause" in result["reason"]
    assert result["elapsed_s"] < 90

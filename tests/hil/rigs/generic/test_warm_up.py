import math

import pytest

import hil
from hil.record.reader import fact
from support import BENCH, EXAMPLES, write

# Formánek 2014, table 6.1, and the 0.561 W of heat an LED from section 6.3.
STEADY = {
    "daq.board": 88.9,
    "daq.cone": 81.1,
    "daq.heat_sink_1": 65.2,
    "daq.heat_sink_2": 69.3,
    "daq.dome": 100.2,
    "daq.bulb": 59.5,
    "daq.ambient": 24.2,
}
HEAT = 6 * 0.561
LAGGING = BENCH.replace(
    "sim: 25 °C", "sim: {value: 20 °C + 10 K/W * $psu.voltage * $psu.current, lag: 100 s}"
)


def warm_up(folder, **options):
    hil.run(EXAMPLES / "warm_up.yaml", out=folder / "run", sim=True, seed=1, report=False, **options)
    run = hil.Run(folder / "run")
    assert (run.result()["outcome"], fact(run, "sim")["hazards"]) == ("completed", [])
    return run, {row["signal"]: row["value"] for row in run.readings(source="measure")}


@pytest.mark.slow
def test_the_lamp_settles_at_the_thesis_values_in_about_two_hours(tmp_path):
    run, found = warm_up(tmp_path)
    assert {name: found[name] for name in STEADY} == pytest.approx(STEADY, abs=0.15)
    assert 1.75 < run.result()["elapsed_s"] / 3600 < 2.25
    assert found["heat"] == pytest.approx(HEAT, rel=0.002)
    assert found["rth_board_cone"] == pytest.approx((88.9 - 81.1) / HEAT, rel=0.015)
    assert found["rth_board_ambient"] == pytest.approx((88.9 - 24.2) / HEAT, rel=0.005)


@pytest.mark.slow
def test_the_rise_follows_the_power_applied(tmp_path):
    run, found = warm_up(tmp_path, parameters={"current": "175 mA", "slope": "0.02 K/min"})
    volts = list(run.readings(signal="psu.voltage"))[-1]["value"]
    share = 0.175 * volts / (6 * (0.561 + 0.5))
    assert found["daq.board"] - 24.2 == pytest.approx(share * (88.9 - 24.2), rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "leds", "check"),
    [
        ("{fault: stuck_reading, signal: psu.current, value: 0 A, at: 5 min}", "6", "is still lit"),
        ("", "20", "is less than the power"),
    ],
)
def test_a_lamp_with_no_heat_has_no_thermal_resistance(tmp_path, faults, leds, check):
    options = {"faults": write(tmp_path / "faults.yaml", f"faults: [{faults}]"), "report": False}
    parameters = {"leds": leds, "slope": "10 K/min"}
    result = hil.run(
        EXAMPLES / "warm_up.yaml", out=tmp_path / "run", sim=True, parameters=parameters, **options
    )
    assert result["outcome"] == "check_failed"
    assert check in result["reason"]
    assert not list(hil.Run(tmp_path / "run").readings(source="measure"))


def test_a_lag_rises_and_falls_exponentially(simulate):
    steps = "{wait: 100 s}, {measure: dmm.temperature}"
    run = simulate(
        f"steps: [{steps}, {{set: {{psu.voltage: 10 V}}}}, {steps}, {{set: {{psu.voltage: 0 V}}}}, {steps}]",
        bench=LAGGING,
    )
    risen = 100 * (1 - 1 / math.e)
    assert [row["value"] for row in run.readings()] == pytest.approx(
        [20, 20 + risen, 20 + risen / math.e], abs=0.02
    )


def test_a_resumed_simulation_is_as_warm_as_it_was_left(simulate):
    steps = "[{set: {psu.voltage: 10 V}}, {wait: $time}, {measure: dmm.temperature}]"
    run = simulate(f"parameters: {{time: 100 s}}\nsteps: {steps}", bench=LAGGING)
    hil.resume(run.folder, parameters={"time": "200 s"}, report=False)
    # The whole wait is served again, so the heat has been on for 100 s and then for 200 s.
    assert list(run.readings())[-1]["value"] == pytest.approx(20 + 100 * (1 - math.exp(-3)), abs=0.05)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$psu.current,", "$psu.curent,", "unknown output 'psu.curent', .*did you mean 'psu.current'"),
        ("sim: 100 Ω", "sim: 1 Ω/K * $temperature", "no signal further up has that name"),
        (
            "sim: $voltage / 10 Ω",
            "sim: {value: $voltage / 10 Ω, lag: 1 s}",
            "so no other signal can follow it",
        ),
    ],
)
def test_what_cannot_be_followed_is_refused(simulate, old, new, message):
    with pytest.raises(hil.InputError, match=rf"bench.yaml:\d+: sim: .*{message}"):
        simulate("steps: [{wait: 1 s}]", bench=LAGGING.replace(old, new))

"""What the boards go through, as the plant sees it."""

import math

import pytest

from hil.record.reader import fact
from sim.physics.chamber import Air
from support.thermal_shock import ONE_CHAMBER, bench, ended_safe, events, lives, sequence

SOUND = "life: 1000"


def dwells(run):
    return list(run.readings(source="dwell"))


def damage(run):
    return fact(run, "sim")["plant"]["damage"]


def test_a_cycle_is_two_dwells_and_two_transfers(simulate):
    run = simulate(sequence(1, 4, "offset: 5 K, precondition: 10 min"), bench=bench(sim=SOUND))
    ends = dwells(run)
    assert [(row["cycle"], row["tag"]) for row in ends] == [
        (n, s) for n in (1, 2, 3, 4) for s in ("cold", "hot")
    ]
    assert [row["value"] for row in ends] == pytest.approx([-45, 125] * 4, abs=0.2)
    assert ends[-1]["elapsed_s"] - ends[-3]["elapsed_s"] == pytest.approx(2 * (900 + 5), abs=0.5)
    states = [event["state"] for event in events(run, "state")]
    assert states[states.index("preconditioning") :][:4] == [
        "preconditioning",
        "cycling",
        "settling",
        "inspecting",
    ]
    assert ended_safe(run)


@pytest.mark.slow
def test_a_dwell_timed_from_the_load_waits_for_it(simulate):
    run = simulate(
        sequence(1, 2, "timed_from: load, within: 2 K"), bench=bench(sim="life: 1000, load_lag: 5 min")
    )
    ends = dwells(run)
    # A lag of 300 s comes within 2 K of a step of 160 K after 300 ln 80 seconds. It is read every 10 s.
    assert 0 <= ends[-1]["elapsed_s"] - ends[-2]["elapsed_s"] - 900 - 300 * math.log(80) + 5 < 20


@pytest.mark.slow
@pytest.mark.parametrize("chamber", ["watlow-f4t", "espec-p300"])
def test_one_chamber_ramps_at_the_rate(simulate, chamber):
    run = simulate(sequence(1, 1, "rate: 8 K/min"), bench=bench(ONE_CHAMBER, chamber, sim=SOUND))
    cold, hot = dwells(run)
    assert (cold["value"], hot["value"]) == pytest.approx((-40, 120), abs=0.2)
    assert hot["elapsed_s"] - cold["elapsed_s"] == pytest.approx(160 / 8 * 60 + 900, abs=15)
    assert ended_safe(run)


@pytest.mark.slow
def test_a_milder_range_does_less_damage_and_fails_fewer(simulate):
    harsh = simulate(sequence(), bench=bench())
    mild = simulate(sequence().replace("-40 °C", "0 °C").replace("120 °C", "100 °C"), bench=bench())
    # Norris-Landzberg with Pan's constants, from -5…105 °C to -45…125 °C.
    factor = (170 / 110) ** 2.65 * math.exp(2185 * (1 / 378.15 - 1 / 398.15))
    assert damage(harsh) / damage(mild) == pytest.approx(factor, rel=0.02)
    failed = [sum(status == "failed" for status, *_ in lives(run).values()) for run in (mild, harsh)]
    assert failed[0] == 0 < failed[1]


def test_a_jammed_carriage_adds_no_cycles(simulate):
    run = simulate(sequence(1, 9), bench=bench(sim=SOUND), faults="faults: [{fault: carriage_jam, at: 2 h}]")
    result = run.result()
    assert (result["outcome"], result["cycles"]) == ("aborted", 3)
    assert "check the chamber and its carriage" in result["reason"]
    assert ended_safe(run)


def test_a_runaway_heater_trips_the_interlock(simulate):
    interlock = "interlocks: [{signal: hot_zone, above: 140 °C, every: 30 s}]"
    run = simulate(
        sequence(more=interlock), bench=bench(), faults="faults: [{fault: runaway_heater, at: 1 h}]"
    )
    assert (run.result()["outcome"], len(events(run, "interlock"))) == ("aborted", 1)
    assert ended_safe(run)


def test_a_zone_that_never_gets_there_times_out(simulate):
    slow = bench().replace('1::SOCKET"', '1::SOCKET", sim: {rate: 0.1 K/min}')
    run = simulate(sequence(shock="timeout: 1 h"), bench=slow)
    assert "the cold zone did not reach -40 °C within 1 h" in run.result()["reason"]


@pytest.mark.parametrize(("target", "lag"), [(125.0, 90.0), (-45.0, 30.0), (24.0, 200.0), (None, 90.0)])
def test_the_closed_form_agrees_with_small_steps(target, lag):
    air = Air(lambda: 0.0, rate=10 / 60, time_constant=30.0)
    air.temperature = 26.0
    air.drive(target)
    stepped_air, body, step = 26.0, 80.0, 0.02
    for _ in range(35_000):
        body += (stepped_air - body) / lag * step
        pull = (23 - stepped_air) / 1800 if target is None else (target - stepped_air) / 30
        stepped_air += max(-10 / 60, min(10 / 60, pull)) * step
    assert (air.after(700), air.carry(80.0, lag, 700)) == pytest.approx((stepped_air, body), abs=0.01)

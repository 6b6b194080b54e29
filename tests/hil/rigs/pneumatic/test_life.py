"""Boards are made weaker where that only saves time. benchmarks/pneumatic_study.py runs whole lives."""

import statistics

import pytest

from hil.record.reader import fact
from support.pneumatic import FATIGUE, bench_with

pytestmark = pytest.mark.slow

WEAK = "strength: 0.02"


def cycles_of_life(simulate, **parameters):
    """From the damage of ten cycles, after two that start from rest."""
    two, twelve = (
        fact(simulate(FATIGUE, bench=bench_with(), parameters={**parameters, "cycles": cycles}), "sim")[
            "plant"
        ]
        for cycles in (2, 12)
    )
    return 10 / (twelve["board"]["damage"] - two["board"]["damage"])


@pytest.mark.parametrize(("force", "life"), [("82 N", 2529), ("44 N", 4714)])
def test_the_force_really_applied_gives_the_life_of_table_9_1(simulate, force, life):
    assert cycles_of_life(simulate, force=force) == pytest.approx(life, rel=0.03)


def test_a_cooler_board_lasts_longer(simulate):
    assert cycles_of_life(simulate, temperature="50 °C") > 1.15 * 2529


def test_the_crack_is_found_when_it_is_there_and_one_seed_is_one_run(simulate):
    first, again, other = (simulate(FATIGUE, bench=bench_with(WEAK), seed=seed) for seed in (1, 1, 2))
    for run in (first, other):
        [specimen] = run.result()["specimens"]
        assert specimen["status"] == "failed"
        assert 0 <= specimen["life"] - specimen["sim_truth"] <= 1
        assert fact(run, "sim")["hazards"] == []

    def readings(run):
        return [(row["elapsed_s"], row["signal"], row["value"]) for row in run.readings()]

    assert readings(first) == readings(again) != readings(other)


def test_onset_comes_before_the_failure(simulate):
    run = simulate(
        FATIGUE, bench=bench_with("strength: 0.1"), parameters={"force": "100 N", "period": "1 min"}
    )
    [onset] = [event for event in run.events() if event["type"] == "crack_onset"]
    life = run.result()["specimens"][0]["life"]
    assert 0.97 * life < onset["life"] < life


def test_the_heating_loop_does_not_fool_the_detector(simulate):
    bench = bench_with("damage: false, ambient_drift: 10 K, drift_period: 1 h")
    run = simulate(FATIGUE, bench=bench, parameters={"cycles": 40})
    settled = [row for row in run.readings() if row["cycle"] > 0]
    current, temperature, resistance = (
        [row["value"] for row in settled if row["signal"] == name]
        for name in ("led_current", "temperature", "resistance")
    )
    assert max(current) / min(current) > 1.2
    assert temperature == pytest.approx([70] * len(temperature), abs=0.5)
    assert max(resistance) / min(resistance) < 1.005
    # Six LEDs of 0.3 Ω + 2 kT / (e × 300 mA) at 70 °C, and 20 mΩ of leads.
    assert statistics.mean(resistance) == pytest.approx(6 * (0.3 + 2 * 0.029570 / 0.3) + 0.02, rel=0.002)
    assert not {"crack_onset", "specimen_failed"} & {event["type"] for event in run.events()}

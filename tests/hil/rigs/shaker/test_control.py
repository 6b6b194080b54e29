"""The force that the plant really saw, against what the sequence asked for."""

import math

import pytest

import support

RANGE = 26.0


def burst(cycles=100, low=-20, high=6, frequency=20, more=""):
    return f"{{burst: {{cycles: {cycles}, min: {low} N, max: {high} N, frequency: {frequency} Hz{more}}}}}"


def assert_held(run, low=-20, high=6):
    spans, span = run.plant["spans"], high - low
    assert spans["peak"] == pytest.approx([high, high], abs=0.02 * span)
    assert spans["valley"] == pytest.approx([low, low], abs=0.02 * span)
    assert low - 0.05 * span < spans["force"][0] < spans["force"][1] < high + 0.05 * span
    assert run.result()["cycles"] == run.result()["cycles_at_most"] == run.plant["cycles"]
    assert run.result()["outcome"] == "completed"
    assert run.hazards == []


@pytest.mark.slow
@pytest.mark.parametrize("gain", [6.4, 9.6])
def test_the_force_is_held_with_the_gain_a_fifth_off_and_a_softening_board(shake, gain):
    run = shake(sim=f"{{gain: {gain} N/V, life: 3000, softening: 15 %}}")
    assert_held(run)
    gains = run.values("force_per_volt")
    assert gains[0] == pytest.approx(gain * 1.01, rel=0.005)  # 1 / (1 − (20 / 200)²)
    assert gains[-1] < 0.9 * gains[0]


@pytest.mark.slow
@pytest.mark.parametrize(("low", "high"), [(-30, 30), (2, 5), (-3, 3)])
def test_other_loads_are_held(shake, low, high):
    run = shake(sim="{gain: 9.6 N/V, damage: false}", force_min=f"{low} N", force_max=f"{high} N", bursts=4)
    spans = run.plant["spans"]
    assert spans["peak"] == pytest.approx([high, high], abs=0.02 * (high - low))
    assert spans["valley"] == pytest.approx([low, low], abs=0.02 * (high - low))
    assert spans["force"][1] < high + 0.05 * (high - low)


@pytest.mark.slow
def test_the_soft_start_copes_with_a_burst_on_the_resonance(shake):
    run = shake(
        f"steps: [{burst(4000, frequency=60)}]",
        sim="{resonance: 60 Hz}",
        changes={"settling: 50 ms": "settling: 0.2 s"},
    )
    assert_held(run)
    assert run.values("force_per_volt")[0] == pytest.approx(8 * 5, rel=0.02)  # Q = 1 / 2ζ


def test_an_inverting_amplifier_and_a_33220a(shake):
    run = shake(
        f"steps: [{{repeat: {{count: 4, steps: [{burst()}]}}}}]",
        changes={
            "gain: 8 N/V": "gain: -8 N/V",
            "instruments:": "instruments:\n  old: {driver: keysight-33220a, resource: 'GPIB0::10::INSTR'}",
            "drive: {instrument: generator, channel: 1": "drive: {instrument: old",
        },
    )
    assert_held(run)


@pytest.mark.slow
def test_a_burst_beyond_the_generators_limit_is_split(shake):
    run = shake(
        f"steps: [{burst(120_000, -2, 2, 100)}]",
        changes={
            "instruments:": "instruments:\n  old: {driver: keysight-33220a, resource: 'GPIB0::10::INSTR'}",
            "drive: {instrument: generator, channel: 1": "drive: {longest_burst: 1 h, instrument: old",
        },
    )
    assert run.result()["cycles"] == run.plant["cycles"] == 120_000
    assert len(run.values("force_peak")) == 3


def test_single_cycles_are_counted_and_measured(shake):
    run = shake(f"steps: [{{repeat: {{count: 8, steps: [{burst(1)}]}}}}]")
    assert run.result()["cycles"] == run.plant["cycles"] == 8
    assert run.values("force_valley")[-1] == pytest.approx(-20, abs=0.02 * RANGE)


def test_a_linear_bridge_on_one_meter(shake, tmp_path):
    record = "{kind: load-cell, supply: 10 V, sensitivity: 2 mV/V, capacity: 50 N, zero: 0.03 mV/V}"
    support.write(tmp_path / "foil.yaml", record)
    bench = (support.EXAMPLES / "benches" / "shaker.yaml").read_text(encoding="utf-8")
    cell = bench[bench.index("    calibration:") : bench.index("  leds:")]
    changes = {cell: "    calibration: foil.yaml\n    inputs: {bridge: dmm_t2}\n"}
    assert_held(shake(f"steps: [{burst(1000)}]", changes=changes))


@pytest.mark.slow
def test_temperature_and_a_sagging_supply_do_not_reach_the_force(shake):
    cell = "{supply: 4.7 V, temperature: 40 °C, temperature_swing: 6 K, swing_period: 10 min}"
    assert_held(shake(sim=f"{{load_cell: {cell}}}", bursts=12))


@pytest.mark.slow
def test_a_block_programme_does_damage_by_miners_rule(shake):
    blocks = f"{burst(400, -10, 10, more=', tag: low')}, {burst(200, -20, 20, 40, ', tag: high')}"
    run = shake(f"steps: [{{repeat: {{count: 5, steps: [{blocks}]}}}}]")
    peaks = {(row["tag"], round(row["value"])) for row in run.readings(signal="force_peak", source="measure")}
    assert peaks == {("low", 10), ("high", 20)}
    reference = 13 / (1 - 7 / 150)
    miner = (2000 * (10 / reference) ** 5 + 1000 * (20 / reference) ** 5) / 96_000
    assert run.plant["board"]["damage"] == pytest.approx(miner, rel=0.03)


@pytest.mark.slow
def test_waveforms_are_kept_at_growing_intervals_and_at_the_end(shake):
    run = shake(f"steps: [{burst(6000)}]")
    kept = run.waveforms()
    early = sorted(one["cycle"] for one in kept if one["slot"].startswith("cycle"))
    for mark in (200, 500, 1000, 2000, 5000):
        assert any(mark - 200 <= cycle <= mark for cycle in early)
    assert len(early) < 12
    recent = [one for one in kept if one["slot"].startswith("recent")]
    assert len(recent) == 8
    assert min(one["cycle"] for one in recent) > 6000 - 8 * 200
    last = kept[-1]
    sine = [-7 + 13 * math.sin(2 * math.pi * 20 * last["interval_s"] * index) for index in range(101)]
    assert last["samples"] == pytest.approx(sine, abs=0.3)


@pytest.mark.slow
def test_a_falling_force_per_volt_can_be_the_failure(shake):
    run = shake(
        f"failure: [{{signal: force_per_volt, drop: 5 %}}]\nsteps: [{burst(10_000)}]",
        sim="{life: 5000, softening: 20 %}",
    )
    [specimen] = run.result()["specimens"]
    assert specimen["status"] == "failed"
    assert specimen["last_ok"] <= specimen["sim_truth"] <= specimen["life"] < 4000


@pytest.mark.slow
@pytest.mark.parametrize(("natural", "damping"), [(200, 0.1), (73, 0.04)])
def test_a_sweep_finds_the_resonance(shake, natural, damping):
    run = shake(
        "steps: [{sweep: {from: 20 Hz, to: 400 Hz}}]",
        sim=f"{{resonance: {natural} Hz, damping: {damping * 100} %}}",
        changes={"settling: 50 ms": "settling: 0.3 s"},
    )
    assert run.values("resonance") == [pytest.approx(natural * math.sqrt(1 - 2 * damping**2), rel=0.005)]
    [event] = run.of_type("sweep")
    ratios = [frequency / natural for frequency in event["frequency_Hz"]]
    expected = [8 / math.hypot(1 - ratio**2, 2 * damping * ratio) for ratio in ratios]
    assert event["force_per_volt"] == pytest.approx(expected, rel=0.03, abs=0.02)
    assert run.result()["cycles"] == 0
    assert run.plant["spans"]["force"][1] < 4


def test_a_sweep_that_misses_the_resonance_says_so(shake):
    [reading] = shake("steps: [{sweep: {from: 10 Hz, to: 80 Hz, points: 6}}]").readings(signal="resonance")
    assert reading["value"] is None
    assert "widen it" in reading["problem"]

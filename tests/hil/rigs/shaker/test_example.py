import math

import pytest

import hil
import support


@pytest.mark.process
def test_the_example_runs_to_failure(tmp_path):
    arguments = "--sim", "--seed", 1, "--no-report", "--json", "--out", tmp_path / "run"
    result = support.hil("run", support.EXAMPLES / "vibration.yaml", *arguments).json
    [specimen] = result["specimens"]
    assert (result["outcome"], result["safe"], specimen["status"]) == ("completed", True, "failed")
    assert 75_000 < specimen["life"] < 125_000
    assert 0 <= specimen["life"] - specimen["sim_truth"] <= 200
    [onset] = [event for event in hil.Run(tmp_path / "run").events() if event["type"] == "crack_onset"]
    assert specimen["life"] - 500 < onset["life"] < specimen["life"]


def test_the_expected_duration_holds_the_moves_between_bursts(shake):
    expected = hil.check(support.EXAMPLES / "vibration.yaml", parameters={"bursts": 8})["duration_s"]
    assert expected == pytest.approx(shake(bursts=8).result()["elapsed_s"], rel=0.03)


@pytest.mark.slow
def test_a_larger_force_shortens_the_life(shake):
    lives = [
        shake(sim="{life: 4000}", force_min=low, force_max=high).result()["specimens"][0]["sim_truth"]
        for low, high in (("-20 N", "6 N"), ("-24 N", "10 N"))
    ]
    assert math.log(lives[0] / lives[1]) / math.log(17 / 13) == pytest.approx(5, abs=0.2)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("burst: {cycles: 1, min: -31 N, max: 6 N, frequency: 20 Hz}", "a minimum of -30 N"),
        ("burst: {cycles: 1, min: 6 N, max: -20 N, frequency: 20 Hz}", "swap them"),
        ("burst: {cycles: 1, min: -2 N, max: 6 N, frequency: 1 kHz}", "at most 100 Hz"),
        ("burst: {cycles: 0.5, min: -2 N, max: 6 N, frequency: 1 Hz}", "not a count"),
        ("cycle: {count: 2, steps: [burst: {cycles: 1}]}", "inside a `cycle`"),
        ("sweep: {from: 90 Hz, to: 10 Hz}", "`to` must be above"),
        ("sweep: {from: 10 Hz, to: 90 Hz, amplitude: 20 N}", "at most 6 N"),
    ],
)
def test_a_bad_step_is_refused_with_its_line(shake, step, expected):
    with pytest.raises(hil.InputError, match=rf"sequence.yaml:2: .*{expected}"):
        shake(f"steps:\n  - {step}")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"T2: dmm_t2": "T2: {instrument: scanner, channel: 105}"}, "cannot serve as a digitiser"),
        ({"T4: dmm_t4": "T4: dmm_t2"}, "wired twice"),
        ({"      T8: dmm_t8\n": ""}, "no meter reads T8"),
        ({"T8: dmm_t8": "t8: dmm_t8"}, "write 'T8'"),
        ({"load_cell.yaml": "none.yaml"}, "no such file"),
        ({"max: 6 V": "max: 2 V"}, "give only 16 N"),
        ({"trip_force: 35 N": "trip_force: 25 N"}, "above max_force"),
        ({"gain: 8 N/V": "gain: 0 N/V"}, "cannot be zero"),
    ],
)
def test_a_bad_bench_is_refused_with_its_line(shake, changes, expected):
    with pytest.raises(hil.InputError, match=rf"bench-1.yaml:\d+: .*{expected}"):
        shake(changes=changes)


def test_a_bench_needs_no_detector(shake):
    bench = (support.EXAMPLES / "benches" / "shaker.yaml").read_text(encoding="utf-8")
    changes = {bench[bench.index("  leds:") : bench.index("# The simulated")]: ""}
    run = shake("steps: [{set: {force: 12 N}}, {measure: force}]", changes=changes)
    [reading] = run.readings(signal="force", source="measure")
    assert reading["value"] == pytest.approx(12, abs=0.1)


@pytest.mark.process
def test_the_load_cell_can_be_read_with_nothing_driven(bench):
    signals = support.hil("read", bench("{load_cell: {tare: 1.5 N}}"), "--sim", "--json").json["signals"]
    assert {name: one["value"] for name, one in signals.items()} == pytest.approx(
        {"force": 1.5, "bending": 0}, abs=0.01
    )

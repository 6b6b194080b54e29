"""Trips, faults and interruptions: the bench ends safe, and no cycle or reading is lost or made up."""

import collections
import random

import pytest

import hil
import support

LONG_BURST = "steps: [{burst: {cycles: 4000, min: -20 N, max: 6 N, frequency: 20 Hz}}]"
INSTRUMENTS = ["generator", "psu", "scanner", "dmm_t2", "dmm_t8"]


def assert_whole(run, bursts):
    result = run.result()
    assert (result["outcome"], result["safe"], run.hazards) == ("completed", True, []), result["reason"]
    assert result["specimens"][0]["status"] == "survived"
    assert 100 * bursts == result["cycles"] <= run.plant["cycles"] <= result["cycles_at_most"]
    rows = list(run.readings(source="measure"))
    assert max(collections.Counter((row["signal"], row["tag"], row["cycle"]) for row in rows).values()) == 1
    resistances = [row for row in rows if row["signal"] == "resistance"]
    assert len(resistances) == 3 * bursts
    for signal, truth in (("resistance", 2.847), ("force_peak", 6), ("force_valley", -20)):
        valid = [value for value in run.values(signal) if value is not None]
        assert valid == pytest.approx([truth] * len(valid), rel=0.02)
    assert run.of_type("crack_onset") == []


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("broken_linkage", "loss of force"),
        ("amplifier_surge", "over-force"),
        ("open_gauge", "gauge T2 is open"),
        ("detached_gauge", "gauge T2 is detached"),
        ("lost_sync", "the generator's sync"),
        ("overload, instrument: dmm_t7", "dmm_t7 is overloaded"),
    ],
)
def test_a_fault_in_a_burst_trips_the_rig(shake, fault, reason):
    run = shake(LONG_BURST, faults=f"{{at: 30 s, fault: {fault}}}")
    result = run.result()
    assert (result["outcome"], result["safe"], run.hazards) == ("aborted", True, [])
    assert reason in result["reason"]
    assert result["elapsed_s"] < (72 if "sync" in fault or "overload" in fault else 41)
    assert result["specimens"][0]["status"] != "failed"


@pytest.mark.parametrize(
    ("sim", "faults", "reason"),
    [
        ("{}", "{fault: broken_linkage}", "loss of force: -0.22 V gives"),
        ("{gain: -8 N/V}", None, "change the sign"),
        ("{gain: 3 N/V}", None, "beyond the drive's max of 6 V"),
        ("{load_cell: {tare: 3 N}}", None, "beyond its tare_within"),
        ("{load_cell: {supply: 0 V}}", None, "supply is off"),
        ("{load_cell: {gauges: {T7: {c1: -60}}}}", None, "gauge T7 disagrees"),
    ],
)
def test_a_rig_that_is_set_up_wrongly_never_reaches_full_load(shake, sim, faults, reason):
    run = shake(LONG_BURST, sim=sim, faults=faults)
    assert (run.result()["outcome"], run.hazards) == ("aborted", [])
    assert reason in run.result()["reason"]
    assert run.plant["spans"]["force"][0] > -19


def test_a_linkage_that_slips_for_a_while_is_not_chased(shake):
    run = shake(LONG_BURST, faults="{fault: slipping_linkage, at: 30 s, for: 10 s}")
    assert run.result()["outcome"] == "completed"
    assert run.plant["spans"]["force"][0] > -24


@pytest.mark.slow
def test_an_open_string_is_the_specimens_failure(shake):
    [specimen] = shake(faults="{fault: open_string, at: 60 s}").result()["specimens"]
    assert specimen["status"] == "failed"
    assert 600 <= specimen["life"] <= 900


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_link_faults_change_no_result(shake, seed):
    chance = random.Random(seed)
    kinds = ["timeout", "late_reply", "split_reply", "garbage", "disconnect, for: 3 s", "power_cycle"]
    faults = [
        f"{{at: {chance.uniform(1, 90):.3f} s, instrument: {instrument}, fault: {kind}}}"
        for instrument in INSTRUMENTS
        for kind in kinds
    ]
    run = shake(faults=", ".join(faults), seed=seed, bursts=12)
    assert_whole(run, 12)
    assert run.of_type("link_restored")


@pytest.mark.slow
def test_a_trigger_whose_reply_is_lost_is_counted_once(shake):
    # Between two bursts of one step, the generator is asked nothing but the trigger.
    slow = LONG_BURST.replace("4000", "600")
    quiet = shake(slow)
    [first, *_] = quiet.readings(signal="force_peak", source="measure")
    for early in (0.04, 0.02):
        faults = f"{{fault: timeout, instrument: generator, at: {first['elapsed_s'] - early} s}}"
        run = shake(slow, faults=faults)
        assert run.of_type("link_restored")
        assert run.result()["cycles"] == run.result()["cycles_at_most"] == run.plant["cycles"] == 600


@pytest.mark.slow
@pytest.mark.parametrize("name", ["shaker_bad_links", "shaker_broken_linkage"])
def test_the_shipped_scenarios(shake, name):
    run = shake(faults=support.EXAMPLES / "faults" / f"{name}.yaml", bursts=80 if "linkage" in name else 15)
    if "linkage" in name:
        assert "loss of force" in run.result()["reason"]
    else:
        assert_whole(run, 15)


@pytest.mark.slow
@pytest.mark.parametrize("moment", [0.9, 1.6, 4.0, 10.1, 12.3, 15.4, 15.9, 16.5, 17.2])
def test_an_abort_at_any_moment_can_be_resumed(shake, tmp_path, moment):
    lost = "dmm_t4" if moment in (0.9, 15.4) else "generator"
    run = shake(faults=f"{{fault: disconnect, instrument: {lost}, at: {moment} s, for: 32 s}}", bursts=4)
    assert run.result()["outcome"] == "aborted"
    hil.resume(run.folder, faults=support.write(tmp_path / "mended.yaml", "faults: []"), report=False)
    assert_whole(run, 4)


@pytest.mark.slow
def test_a_hold_in_mid_burst_stops_the_motion_and_bounds_the_cycles(shake):
    door = "door: {driver: scpi, resource: 'GPIB0::5::INSTR', signals: {gap: {query: 'GAP?', sim: 0}}}"
    run = shake(
        "interlocks: [{signal: door.gap, above: 0.5, action: hold, clear_for: 1 s}]\n" + LONG_BURST,
        changes={"instruments:": f"instruments:\n  {door}"},
        faults="{fault: stuck_reading, signal: door.gap, value: 1, at: 25.3 s, for: 1 s}",
    )
    result = run.result()
    assert len(run.of_type("hold")) == 1
    assert (
        4000 == result["cycles"] <= run.plant["cycles"] <= result["cycles_at_most"] <= 4000 + 200
    )  # one burst
    assert len(run.values("force_peak", "rig")) == 6  # a soft start each time
    assert len(run.values("force_peak")) == run.plant["bursts"] - 6


@pytest.mark.process
def test_a_run_over_sockets_survives_a_kill_in_mid_burst(tmp_path, bench):
    steps = "{burst: {cycles: $cycles, min: -20 N, max: 6 N, frequency: 50 Hz}}, {measure: resistance}"
    sequence = support.write(tmp_path / "short.yaml", f"parameters: {{cycles: 9000}}\nsteps: [{steps}]")
    out = tmp_path / "run"
    # The burst outlasts any delay of this test, and the resume shortens it.
    with support.served(bench(changes={"settling:": "longest_burst: 1 h, settling:"})) as server:
        with support.started(
            "run", sequence, "--bench", server.bench, "--out", out, "--no-report"
        ) as process:

            def is_in_the_long_burst():
                return float(server.ask("generator", "BURS:NCYC?")) > 200 and (
                    server.ask("generator", "*OPC;*ESR?") == "+0"
                )

            support.wait_for(is_in_the_long_burst, "the burst")
            process.kill()
        support.wait_for(lambda: server.ask("generator", "OUTP1?") == "0", "the guardian")
        support.wait_for(lambda: support.status_of(out).get("safe"), "the guardian's word")
        result = support.hil("resume", out, "--set", "cycles=100", "--no-report", "--json").json
        assert server.ask("generator", "OUTP1?;:OUTP2?") == "0;0"
    assert (result["outcome"], result["cycles"], result["cycles_at_most"]) == (
        "completed",
        100,
        9000 - 27 + 100,
    )
    values = {row["signal"]: row["value"] for row in hil.Run(out).readings(source="measure")}
    expected = {"force_peak": 6, "force_valley": -20, "force_per_volt": 8.52, "resistance": 2.847}
    assert values == pytest.approx(expected, rel=0.02)

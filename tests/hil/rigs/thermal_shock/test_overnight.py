"""Interruptions and link faults: every reading once, no false failure, and a safe ending."""

import random

import pytest
from pymodbus.client import ModbusTcpClient

import hil
import support
from hil.record.reader import fact
from support.thermal_shock import ONE_CHAMBER, ZONES, bench, ended_safe, events, lives, sequence, voltages

SOUND = "life: 1000, bad_contacts: 0 %"
SHORT = sequence(2, 1)


def taken(run):
    return sorted((row["cycle"], row["specimen"]) for row in voltages(run))


def assert_like(run, undisturbed):
    assert run.result()["outcome"] == "completed", run.result()["reason"]
    assert lives(run) == lives(undisturbed)
    assert taken(run) == taken(undisturbed)
    assert [row["value"] for row in voltages(run)] == pytest.approx(
        [row["value"] for row in voltages(undisturbed)], abs=0.001
    )
    assert [(row["cycle"], row["tag"]) for row in run.readings(source="dwell")] == [
        (row["cycle"], row["tag"]) for row in undisturbed.readings(source="dwell")
    ]
    assert ended_safe(run)


def moments(run):
    """In the midst of each thing that the rig does."""
    states = {event["state"]: event["elapsed_s"] for event in events(run, "state")}
    cold, hot = (row["elapsed_s"] for row in list(run.readings(source="dwell"))[-2:])
    return {
        "preconditioning": states["preconditioning"] + 60,
        "transfer": cold + 2,
        "dwell": hot - 400,
        "end of a dwell": hot - 20,
        "settling": states["settling"] + 300,
        "references": states["inspecting"] + 0.2,
        "second board": states["inspecting"] + 1.3,
    }


@pytest.mark.slow
def test_a_run_that_lost_an_instrument_resumes_anywhere(simulate):
    watched = sequence(2, 1, more="interlocks: [{signal: load_temperature, above: 150 °C, every: 30 s}]")
    undisturbed = simulate(watched, bench=bench(sim=SOUND))
    for name, moment in moments(undisturbed).items():
        faults = f"faults: [{{fault: disconnect, instrument: daq, at: {moment} s, for: 62 s}}]"
        run = simulate(watched, bench=bench(sim=SOUND), faults=faults)
        assert run.result()["outcome"] == "aborted", name
        calm = support.write(run.folder.parent / "calm.yaml", "faults: []")
        hil.resume(run.folder, faults=calm, report=False)
        assert_like(run, undisturbed)


@pytest.mark.slow
@pytest.mark.parametrize("instrument", ["chamber", "smu", "daq"])
def test_a_power_cycle_is_mended_anywhere(simulate, instrument):
    undisturbed = simulate(SHORT, bench=bench(sim=SOUND))
    for moment in moments(undisturbed).values():
        faults = f"faults: [{{fault: power_cycle, instrument: {instrument}, at: {moment} s, for: 3 s}}]"
        assert_like(simulate(SHORT, bench=bench(sim=SOUND), faults=faults), undisturbed)


@pytest.mark.slow
def test_an_interrupted_dwell_gets_the_rest_of_its_time(simulate):
    moment = moments(simulate(SHORT, bench=bench(sim=SOUND)))["dwell"]
    faults = f"faults: [{{fault: power_cycle, instrument: chamber, at: {moment} s, for: 3 s}}]"
    run = simulate(SHORT, bench=bench(sim=SOUND), faults=faults)
    [interruption] = events(run, "dwell_interrupted")
    assert 400 - 70 < interruption["left_s"] <= 400
    assert (
        list(run.readings(source="dwell"))[-1]["elapsed_s"]
        > interruption["elapsed_s"] + interruption["left_s"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instrument", "chamber"),
    [("chamber", "watlow-f4t"), ("chamber", "espec-p300"), ("smu", ""), ("daq", "")],
)
def test_link_faults_change_no_reading(simulate, instrument, chamber):
    rig = bench(ONE_CHAMBER, chamber, sim=SOUND) if chamber == "espec-p300" else bench(sim=SOUND)
    undisturbed, draw = simulate(SHORT, bench=rig), random.Random(instrument)
    starts = [event["elapsed_s"] for event in events(undisturbed, "state") if event["state"] != "checking"]
    kinds = ("timeout", "late_reply", "split_reply", "garbage", "garbage", "disconnect")
    faults = ", ".join(
        f"{{fault: {draw.choice(kinds)}, instrument: {instrument}, at: {start + draw.uniform(0.1, 9):.3f} s}}"
        for start in starts[1:-2] * 3
    )
    run = simulate(SHORT, bench=rig, faults=f"faults: [{faults}]")
    assert len(events(run, "link_fault")) >= 3
    assert_like(run, undisturbed)


@pytest.mark.process
@pytest.mark.parametrize(
    ("chamber", "safe", "afterwards"), [("watlow-f4t", "off", None), ("espec-p300", "40 °C", 40)]
)
def test_the_bench_chooses_the_chambers_safe_state(tmp_path, chamber, safe, afterwards):
    rig = bench(ONE_CHAMBER.replace("safe: off", f"safe: {safe}"), chamber)
    path = support.write_sequence(tmp_path, "steps: [{set: {temperature: -40 °C}}]", rig)
    with support.served(tmp_path / "bench.yaml") as simulator:
        assert hil.run(path, bench=simulator.bench, out=tmp_path / "run", report=False)["safe"]
        assert set_point_in_force(simulator, chamber) == afterwards


@pytest.mark.parametrize("fault", ["timeout", "garbage"])
@pytest.mark.parametrize(
    ("zones", "chamber"),
    [
        (ZONES, "watlow-f4t"),
        (ONE_CHAMBER, "espec-p300"),
        (ONE_CHAMBER.replace("safe: off", "safe: 40 °C"), "espec-p300"),
    ],
    ids=["zones", "off", "hold"],
)
def test_a_chamber_that_cannot_answer_is_still_told_to_go_safe(simulate, zones, chamber, fault):
    faults = f"faults: [{{fault: {fault}, instrument: chamber, at: 52 min, for: 1 h}}]"
    run = simulate(SHORT, bench=bench(zones, chamber, sim=SOUND), faults=faults)
    assert fact(run, "sim")["plant"]["load"] > 60
    assert (run.result()["outcome"], run.result()["safe"]) == ("aborted", False)
    assert fact(run, "sim")["hazards"] == []


def set_point_in_force(simulator, chamber):
    if chamber == "espec-p300":
        running = simulator.ask("chamber", "MODE?") == "CONSTANT"
        return float(simulator.ask("chamber", "TEMP?").split(",")[1]) if running else None
    with ModbusTcpClient("127.0.0.1", port=int(simulator.resource("chamber").split("::")[2])) as client:
        if client.read_holding_registers(2730).registers != [10]:
            return None
        words = client.read_holding_registers(2782, count=2).registers
        return client.convert_from_registers(words, client.DATATYPE.FLOAT32, word_order="little")


@pytest.mark.process
def test_a_killed_run_in_real_time_goes_safe_and_resumes(tmp_path):
    quick = (
        bench(sim=f"{SOUND}, load_lag: 0.2 ms")
        .replace('1::SOCKET"', '1::SOCKET", sim: {rate: 1e6 K/s, time_constant: 0.1 ms}')
        .replace("rest: cold", "rest: cold, transfer: 10 ms")
        .replace("delay: 1 ms", "delay: 1 ms, nplc: 0.1")
        .replace('SOCKET"', 'SOCKET", timeout: 20 s')
    )
    text = sequence(1, 3).replace("15 min", "0.5 s").replace("inspect: 25 °C", "inspect: {soak: 0 s}")
    path, out = support.write_sequence(tmp_path, text, quick), tmp_path / "run"
    with support.served(tmp_path / "bench.yaml") as simulator:
        with support.started("run", path, "--bench", simulator.bench, "--no-report", "--out", out) as process:
            support.wait_for(lambda: support.status_of(out).get("cycles"), "a cycle", 120)
            process.kill()
        support.wait_for(lambda: support.status_of(out)["safe"], "the guardian")
        assert set_point_in_force(simulator, "watlow-f4t") == 25
        result = support.hil("resume", out, "--no-report", "--json").json
        assert (result["outcome"], result["cycles"], result["safe"]) == ("completed", 3, True)
        assert simulator.ask("daq", "ROUT:CLOS? (@101:120)") == ",".join("0" * 20)
    assert result["counts"] == {"survived": 15, "reference": 5}
    assert taken(hil.Run(out)) == sorted(
        (cycle, one["id"]) for cycle in (0, 3) for one in result["specimens"]
    )

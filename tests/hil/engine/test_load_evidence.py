"""A cycle, or an hour, counts only when its load is known to have been applied."""

import asyncio

import pytest

import hil
import support
from hil.engine.supervisor import Supervisor
from hil.rigs.rig import RIGS
from notation.plugins import Catalogue
from sim.plant import PLANTS

# The meter reads the voltage only while the output is switched on.
BENCH = """
instruments:
  psu:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs:
      voltage: {write: "VOLT {value}", readback: "VOLT?", unit: V, min: 0 V, max: 12 V, safe: 0 V}
      enable: {write: "OUTP {value}", readback: "OUTP?", values: {off: "0", on: "1"}, safe: off}
  dmm:
    driver: scpi
    resource: TCPIP::127.0.0.1::2::SOCKET
    signals:
      volts: {query: "VOLT?", unit: V, sim: $psu.voltage * $psu.enable}
"""
PULSE = "{set: {psu.voltage: 8 V}}, {wait: 10 ms}, {set: {psu.voltage: 0 V}}"
CYCLES = {
    "enabled once": "[{set: {psu.enable: on}}, "
    f"{{cycle: {{count: 40, period: 50 ms, steps: [{PULSE}]}}}}]",
    "enabled in each cycle": "[{cycle: {count: 40, period: 50 ms, steps: "
    f"[{{set: {{psu.enable: on}}}}, {PULSE}, {{set: {{psu.enable: off}}}}]}}}}]",
    "a level that stays": "[{set: {psu.enable: on, psu.voltage: 8 V}}, "
    "{cycle: {count: 40, steps: [{wait: 50 ms}]}}]",
}


def events(run, kind):
    return [event for event in run.events() if event["type"] == kind]


@pytest.mark.parametrize("steps", CYCLES.values(), ids=CYCLES)
def test_a_source_that_switched_itself_off_is_found_in_that_cycle(simulate, steps):
    run = simulate(
        f"steps: {steps}", bench=BENCH, faults="faults: [{fault: trip, output: psu.enable, at: 1.012 s}]"
    )
    [hold] = events(run, "hold")
    assert hold["elapsed_s"] < 1.1
    assert (run.result()["outcome"], run.result()["cycles"]) == ("completed", 40)
    assert any("interrupted under load" in caveat for caveat in run.result()["caveats"])


@pytest.mark.parametrize("dwell", ["10 ms", "5 min"])
def test_a_source_that_keeps_tripping_ends_the_run_with_those_cycles_uncounted(simulate, dwell):
    run = simulate(
        f"steps: {CYCLES['enabled once'].replace('10 ms', dwell).replace(' period: 50 ms,', '')}",
        bench=BENCH,
        faults="faults: [{fault: trip, output: psu.enable, at: 1 ms, every: 10 ms}]",
    )
    result = run.result()
    assert (result["outcome"], result["safe"], result["cycles"]) == ("aborted", True, 0)
    assert "again and again" in result["reason"]


def test_hours_with_a_tripped_source_are_in_the_most_age_but_not_in_the_least(simulate):
    sequence = """
    specimens: [A, B]
    failure: [{signal: dmm.volts, above: 7 V, specimen: B}]
    steps: [{set: {psu.enable: on, psu.voltage: 8 V}}, {wait: 36 s}, {measure: dmm.volts}]
    """
    run = simulate(sequence, bench=BENCH, faults="faults: [{fault: trip, output: psu.enable, at: 20.3 s}]")
    [hold], [again] = events(run, "hold"), events(run, "settling")
    dark = hold["elapsed_s"] - 20.3
    survivor, failed = run.result()["specimens"]
    assert 34 < survivor["life"] * 3600 <= 36.01 - dark
    assert failed["life"] * 3600 == pytest.approx(36 + again["seconds"], abs=0.05)


def test_a_trip_just_before_the_end_is_not_missed(simulate):
    sequence = "steps: [{set: {psu.enable: on}}, {wait: 3.9 s}, {set: {psu.enable: off}}]"
    run = simulate(sequence, bench=BENCH, faults="faults: [{fault: trip, output: psu.enable, at: 3.5 s}]")
    assert events(run, "hold")
    assert run.result()["specimens"][0]["life"] * 3600 < 3.5


class Press(hil.Rig):
    """A plug-in rig that states no load sensor. It only has a signal with its output's name."""

    kind = "press"

    def __init__(self, settings, wiring):
        super().__init__(settings, wiring)
        volts, meter = wiring.drivers["psu"].outputs["voltage"], wiring.drivers["dmm"].signals["volts"]

        async def read():
            return hil.Reading(10 * (await meter.read()).value)

        self.outputs["force"] = hil.Output("N", lambda force: volts.write(force / 10), 0, 0, 100)
        self.signals["force"] = hil.Signal("N", read)


@pytest.fixture
def press(simulate, monkeypatch):
    find = Catalogue.find

    def with_press(catalogue, name):
        return {RIGS: Press, PLANTS: hil.Plant}[catalogue] if name == "press" else find(catalogue, name)

    monkeypatch.setattr(Catalogue, "find", with_press)
    sequence = """
    prepare: [{set: {psu.enable: on}}]
    failure: [{signal: dmm.volts, above: 11 V}]
    steps:
      - cycle:
          count: 9
          steps: [{set: {force: 80 N}}, {wait: 1 s}, {measure: dmm.volts}, {set: {force: 0 N}}]
    """
    return lambda faults=None, text=sequence: simulate(
        text, bench=BENCH + "rig: {kind: press}", faults=faults
    )


def test_a_plug_in_rig_s_load_is_read_at_every_peak(press):
    run = press()
    checks = [
        (row["cycle"], row["tag"], row["value"], row["raw"]["commanded"])
        for row in run.readings(source="load")
    ]
    assert checks == [(cycle, "peak", 80, 80) for cycle in range(1, 10)]
    assert run.about()["load"]["force"]["evidence"] == "measured"
    assert run.result()["caveats"] == []


def test_a_plug_in_rig_counts_no_cycle_whose_load_is_missing_and_goes_on_after_a_repair(press):
    run = press("faults: [{fault: dead_output, output: psu.voltage, at: 4.5 s}]")
    result = run.result()
    assert (result["outcome"], result["cycles"], result["specimens"][0]["life"]) == ("aborted", 4, 4)
    assert "force is set to 80 N, but the signal force shows 0 N" in result["reason"]
    result = hil.resume(
        run.folder, faults=support.write(run.folder.parent / "none.yaml", "faults: []"), report=False
    )
    assert (result["outcome"], result["cycles"], result["specimens"][0]["life"]) == ("completed", 9, 9)


@pytest.mark.parametrize(
    ("dead_from", "outcome", "caveats"), [(999, "completed", 0), (100, "aborted", 0), (0, "completed", 1)]
)
def test_a_plug_in_rig_s_standing_load_is_watched_in_a_test_in_hours(press, dead_from, outcome, caveats):
    faults = f"faults: [{{fault: dead_output, output: psu.voltage, at: {dead_from} s}}]"
    result = press(faults, "steps: [{set: {psu.enable: on, force: 80 N}}, {wait: 300 s}]").result()
    assert (result["outcome"], sum("never showed" in one for one in result["caveats"])) == (outcome, caveats)
    assert result["specimens"][0]["life"] * 3600 == pytest.approx(100 if outcome == "aborted" else 300, abs=2)


def test_a_plug_in_rig_that_is_stuck_at_its_peak_counts_no_more_cycles_and_is_not_called_safe(press):
    stuck = [f"{{fault: stuck_output, output: psu.{name}, at: 4.5 s}}" for name in ("voltage", "enable")]
    result = press(f"faults: [{', '.join(stuck)}]").result()
    assert (result["outcome"], result["cycles"]) == ("aborted", 4)
    assert (result["safe"], result["unconfirmed"]) == (False, ["force"])
    assert "force is set to 0 N, but the signal force shows 80 N" in result["reason"]


@pytest.mark.process
@pytest.mark.parametrize(
    ("readback", "steps", "said"),
    [
        ("", CYCLES["enabled once"], "the load is assumed for psu.voltage,"),
        (
            'readback: "VOLT?", ',
            "[{cycle: {count: 2, steps: [{measure: dmm.volts}]}}]",
            "the load is assumed,",
        ),
        ('readback: "VOLT?", ', CYCLES["enabled once"], None),
    ],
)
def test_check_says_which_load_is_assumed(tmp_path, readback, steps, said):
    path = support.write_sequence(tmp_path, f"steps: {steps}", BENCH.replace('readback: "VOLT?", ', readback))
    out = support.hil("check", path).out
    assert said in out if said else "assumed" not in out


@pytest.mark.parametrize(("clock_ran", "least", "most"), [(True, 3000, 3600), (False, 3600, 4200)])
def test_unwatched_time_is_an_interruption_that_widens_the_age(simulate, monkeypatch, clock_ran, least, most):
    supervise = Supervisor.run

    async def with_a_gap(supervisor):
        asyncio.get_running_loop().call_later(1000, supervisor.unwatched, 600, clock_ran)
        return await supervise(supervisor)

    monkeypatch.setattr(Supervisor, "run", with_a_gap)
    sequence = """
    specimens: [A, B]
    failure: [{signal: dmm.volts, below: 1 V, specimen: B}]
    steps: [{set: {psu.voltage: 8 V}}, {wait: 1 h}, {set: {psu.voltage: 0 V}}, {measure: dmm.volts}]
    """
    run = simulate(sequence, bench=BENCH)
    assert [one["life"] * 3600 for one in run.result()["specimens"]] == pytest.approx([least, most], abs=0.1)
    assert len(events(run, "unwatched")) == len(events(run, "hold")) == 1
    assert "unwatched for 10 min" in run.result()["caveats"][0]


def test_a_source_that_stayed_on_out_of_reach_widens_the_age(simulate):
    sequence = """
    failure: [{signal: dmm.volts, below: 1 V}]
    steps: [{set: {psu.voltage: 8 V}}, {wait: 10 min}, {set: {psu.voltage: 0 V}}, {measure: dmm.volts}]
    """
    bench = BENCH + "links: {retry_for: 5 s, on_loss: hold}"
    run = simulate(
        sequence, bench=bench, faults="faults: [{fault: disconnect, instrument: psu, at: 100 s, for: 5 min}]"
    )
    # It was on for 100 s, then for the 5 minutes out of reach, and then for the whole wait again.
    assert run.result()["specimens"][0]["life"] * 3600 == pytest.approx(100 + 300 + 600, abs=10)
    assert "may have stayed on" in run.result()["caveats"][0]

"""An amendment changes the future, never the past."""

import json
import sqlite3

import pytest

import hil
import support
from hil import life
from hil.life.commands import miner
from hil.record import export
from hil.report.inputs import read_inputs
from hil.report.populations import populations
from notation.tables.writer import write_file

# Each sequence is aborted by this interlock, at the time that the test chooses.
WATCHED = "interlocks: [{signal: dmm.temperature, above: 90 °C, every: 0.1 s}]\n"


@pytest.fixture
def aborted(simulate):
    def run(text, at, *faults, **options):
        trip = f"{{fault: stuck_reading, signal: dmm.temperature, value: 99 °C, at: {at} s}}"
        made = simulate(WATCHED + text, faults=f"faults: [{', '.join((trip, *faults))}]", **options)
        assert made.result()["outcome"] == "aborted"
        return made

    return run


def resume(run, *faults, bench=None, **parameters):
    beside = run.folder.parent
    return hil.resume(
        run.folder,
        bench=bench and support.write(beside / "amended.yaml", bench),
        faults=support.write(beside / "later.yaml", f"faults: [{', '.join(faults)}]"),
        parameters=parameters,
        report=False,
        yes=True,
    )


def refused(run, words, **amendment):
    events = len(list(run.events()))
    with pytest.raises(hil.InputError, match=words):
        resume(run, **amendment)
    assert len(list(run.events())) == events


def volts(run):
    return [row["value"] for row in run.readings(signal="dmm.volts", source="measure")]


def as_first_release(run):
    """Remove what the first release did not store."""
    database = sqlite3.connect(run.folder / "record.sqlite")
    with database:
        paths = "'$.frame.levels', '$.frame.finished.0.levels', '$.frame.finished.1.levels'"
        database.execute(f"UPDATE position SET value = json_remove(value, {paths})")
        database.execute("UPDATE events SET details = json_remove(details, '$.age', '$.in_use')")
    database.close()


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("{set: {psu.voltage: 8 V}}, {set: {psu.voltage: $level}}, {wait: 9 s}", 4),
        ("{set: {psu.voltage: $level}}, {set: {psu.voltage: 8 V}}, {wait: 9 s}", 8),
        ("{set: {psu.voltage: 8 V}}, {wait: 9 s}, {measure: dmm.volts}, {set: {psu.voltage: $level}}", 8),
        (
            "{set: {psu.voltage: 8 V}}, {repeat: {count: 2, steps: [{wait: 3 s}, {measure: dmm.volts},"
            " {set: {psu.voltage: $level}}]}}",
            4,
        ),
    ],
)
def test_an_output_follows_the_step_that_set_it(aborted, steps, expected):
    run = aborted(f"parameters: {{level: 8 V}}\nsteps: [{steps}, {{measure: dmm.volts}}]", 5)
    before = len(volts(run))
    resume(run, level="4 V")
    assert volts(run)[before] == expected


def test_an_unknown_branch_is_refused(aborted):
    branch = (
        "{signal: dmm.ohms, above: 1 Ω, then: [set: {psu.voltage: $level}], else: [set: {psu.voltage: 8 V}]}"
    )
    steps = f"steps: [repeat: {{count: 2, steps: [if: {branch}, wait: 9 s]}}]"
    refused(aborted(f"parameters: {{level: 8 V}}\n{steps}", 5), "which branch", level="4 V")


RAMP = """parameters: {top: 12 V}
monitor: {signal: dmm.volts, every: 0.5 s}
steps: [set: {psu.voltage: 2 V}, ramp: {output: psu.voltage, to: $top, over: 10 s}]"""
MILLIVOLTS = support.BENCH.replace("unit: V, min", "unit: mV, min")


@pytest.mark.parametrize(
    ("amendment", "line"), [({"top": "4 V"}, (3, 4)), ({"bench": MILLIVOLTS}, (7, 12))], ids=["end", "unit"]
)
def test_a_ramp_goes_on_along_its_line(aborted, amendment, line):
    run = aborted(RAMP, 5)
    before = len(list(run.readings(source="monitor")))
    assert resume(run, **amendment)["outcome"] == "completed"
    later = [row["value"] for row in run.readings(source="monitor")][before + 1 :]
    assert (min(later), max(later)) == pytest.approx(line, rel=0.1)


def test_a_stored_level_beyond_the_new_limits_is_refused(aborted):
    run = aborted("steps: [ramp: {output: psu.voltage, to: 10 V, over: 100 s}]", 5)
    bench = support.BENCH.replace("min: 0 V, max: 12 V, safe: 0 V", "min: 2 V, max: 12 V, safe: 2 V")
    refused(run, "beyond the bench's limit", bench=bench)


LIFE = """parameters: {cycles: 10, level: 5 V, limit: 2 %, first: 2, streak: 3}
failure: [{signal: dmm.ohms, rise: $limit, baseline: $first, consecutive: $streak}]
steps:
  - cycle:
      {count: $cycles, period: 1 s, steps: [set: {psu.voltage: $level}, wait: 0.5 s, measure: dmm.ohms]}"""


def high(at, ohms=110):
    return f"{{fault: stuck_reading, signal: dmm.ohms, value: {ohms} Ω, at: {at} s}}"


def test_a_signal_keeps_its_unit_through_later_resumes(aborted):
    run = aborted(LIFE, 5.2)
    resume(run, bench=support.BENCH.replace("unit: Ω", "unit: mΩ"))
    assert resume(run, cycles=15)["specimens"][0]["status"] == "survived"
    assert {(row["value"], row["unit"]) for row in run.readings(source="measure")} == {(100, "Ω")}


def test_a_baseline_follows_each_recalibration(tmp_path, aborted):
    def bench(span):
        record = f"kind: curve\nraw_unit: Ω\nunit: Ω\ntable: [[0, 0], [200, {span}]]\n"
        path = support.write(tmp_path / f"{span}.yaml", record)
        return support.BENCH.replace("unit: Ω,", f"unit: Ω, calibration: '{path}',")

    run = aborted(LIFE, 5.2, bench=bench(200))
    assert resume(run, bench=bench(210))["specimens"][0]["status"] == "survived"
    assert resume(run, bench=bench(190), cycles=15)["specimens"][0]["status"] == "survived"
    [specimen] = resume(run, high(0, 103), cycles=20)["specimens"]
    assert (specimen["status"], specimen["life"]) == ("failed", 16)


def test_a_new_limit_ends_the_streak(aborted):
    run = aborted(LIFE, 5.2, high(3))
    result = resume(run, high(0, 130), limit="20 %")
    assert (result["specimens"][0]["life"], result["specimens"][0]["last_ok"]) == (6, 3)
    assert any("criterion was amended at" in caveat for caveat in result["caveats"])
    assert "stress_changes" not in run.life()[0]


def test_the_past_cannot_be_amended(aborted):
    run = aborted(LIFE, 5.2)
    refused(run, "baseline of dmm.ohms is complete", first=5)
    refused(run, "6 passes have begun", cycles=3)
    steps = "steps: [for_each: {name: v, in: {from: $low, to: $top, step: 1 V}, steps: [wait: 2 s]}]"
    run = aborted(f"parameters: {{low: 1 V, top: 5 V}}\n{steps}", 5)
    refused(run, "has been through 1 V, 2 V, 3 V", low="2 V")
    assert resume(run, top="6 V")["elapsed_s"] == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("included", [False, True])
def test_an_extension_puts_the_stress_back(tmp_path, simulate, included, is_old):
    steps = """[set: {psu.voltage: 8 V}, cycle: {count: $n, period: 1 s, steps: [measure: dmm.volts]},
        set: {psu.voltage: 1 V}, wait: 1 min]"""
    if included:
        steps = f"[include: '{support.write(tmp_path / 'inner.yaml', steps)}', set: {{psu.voltage: 0 V}}]"
    run = simulate(f"parameters: {{n: 2}}\nsteps: {steps}")
    if is_old:
        as_first_release(run)
    assert resume(run, n=4)["caveats"] == []
    assert volts(run) == [8] * 4
    assert not [event for event in run.events() if event["type"] == "overrun"]


def test_the_closing_steps_are_no_part_of_an_extended_wait(simulate):
    run = simulate(
        """parameters: {time: 1 h}
monitor: {signal: dmm.volts, every: 6 min}
steps: [set: {psu.voltage: 8 V}, wait: $time, set: {psu.voltage: 0 V}, wait: 1 h]"""
    )
    result = resume(run, time="3 h")
    assert sum(row["value"] == 8 for row in run.readings(source="monitor")) == pytest.approx(30, abs=2)
    assert result["specimens"][0]["life"] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize("is_old", [False, True])
def test_only_a_life_that_spans_the_change_is_at_two_stresses(tmp_path, aborted, simulate, is_old):
    text = LIFE.replace(
        "failure: [", "specimens: [A, B]\nfailure: [{signal: dmm.ohms, above: 1 Ω, specimen: A}, "
    )
    run = aborted(text, 5.2)
    result = resume(run, level="3 V", cycles=12)
    if is_old:
        as_first_release(run)
    first, second = run.life()
    assert "stress_changes" not in first
    assert json.loads(second["stress_changes"]) == [
        {"parameter": "level", "age": 6, "before": "5 V", "after": "3 V"}
    ]
    assert "level was amended from 5 V to 3 V at 6 cycles" in result["caveats"][-1]
    assert life.read(run).columns["level_V"].tolist() == [5]
    for name in ("life.csv", "life.xlsx"):
        write_file(*export.table(run, "life"), tmp_path / name)
        table = life.read(tmp_path / name)
        assert (table.units, table.simulated) == (1, True)
        assert "level was amended from 5 V to 3 V" in table.warnings[0]
    other = simulate(text, parameters={"level": "4 V"})
    [population] = populations(read_inputs([run.folder, other.folder]).runs)
    assert [(one.levels["level"], len(one.lives)) for one in population.conditions] == [
        ("4 V", 2),
        ("5 V", 1),
    ]
    assert "1 specimen of" in population.amended[0]


def test_a_level_that_was_never_applied_is_no_change_of_stress(aborted):
    run = aborted("parameters: {level: 8 V}\nsteps: [wait: 9 s, set: {psu.voltage: $level}, wait: 9 s]", 5)
    assert resume(run, level="4 V")["caveats"] == []
    assert life.read(run).units == 1


def example(tmp_path, name, *replacements, **parameters):
    text = (support.EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8")
    for old, new in (*replacements, ("bench: benches", f"bench: {support.EXAMPLES}/benches")):
        assert old in text
        text = text.replace(old, new)
    path = support.write(tmp_path / "sequence.yaml", text)
    hil.run(path, out=tmp_path / "run", parameters=parameters, sim=True, seed=1, yes=True, report=False)
    return hil.Run(tmp_path / "run")


@pytest.mark.slow
def test_another_burst_force_is_another_stress(tmp_path):
    run = example(tmp_path, "vibration", bursts=1)
    assert resume(run, bursts=2, force_min="-15 N")["cycles"] == 200
    with pytest.raises(hil.InputError, match="force_min was amended from -20 N to -15 N at 100 cycles"):
        life.read(run)


@pytest.mark.slow
def test_a_detector_that_reads_differently_is_refused(tmp_path):
    run = example(tmp_path, "pneumatic", cycles=1)
    bench = (support.EXAMPLES / "benches" / "pneumatic.yaml").read_text(encoding="utf-8")
    refused(run, "rig.detector.sense_resistor has changed", bench=bench.replace("50 Ω", "47 Ω"), cycles=2)
    repaired = bench.replace("channel: 104", "channel: 105").replace("max_force: 110 N", "max_force: 100 N")
    assert resume(run, bench=repaired, cycles=2)["cycles"] == 2


@pytest.mark.slow
def test_leds_aged_at_two_temperatures_say_so(tmp_path):
    run = example(tmp_path, "led_ageing", ("M{1..8}-{1..8}", "M1-{1..8}"), duration="20 min")
    result = resume(run, duration="40 min", temperature="110 °C")
    # The reference run lights the LEDs for 2 min more, which the events of an old record do not show.
    assert result["specimens"][0]["life"] == pytest.approx(42 / 60, abs=0.01)
    for minutes in (22, 20):
        [change] = json.loads(run.life()[0]["stress_changes"])
        assert (change["parameter"], change["age"]) == ("temperature", pytest.approx(minutes / 60, abs=0.01))
        as_first_release(run)


def test_what_is_made_from_an_exported_table_says_that_it_is_simulated(tmp_path, simulate):
    run = simulate(LIFE)
    for name in export.TABLES:
        assert export.table(run, name)[0][-1] == "simulated"
    write_file(("value", "simulated"), export.table(run, "readings")[1], tmp_path / "load.csv")
    unset = dict.fromkeys(("model", "constants", "signal", "specimen", "unit", "decimal", "sheet"))
    answer = miner.run(tmp_path / "load.csv", {}, waveforms=False, **unset)
    assert (answer.json["simulated"], answer.text[:9]) == (True, "SIMULATED")


def test_a_survivor_at_age_0_is_left_out_with_a_warning(tmp_path):
    table = life.read(support.write(tmp_path / "life.csv", "time,status\n0,survived\n5,failed\n"))
    assert table.units == 1
    assert "1 that were not seen sound beyond age 0" in table.warnings[0]

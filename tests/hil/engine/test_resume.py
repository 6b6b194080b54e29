import itertools
import shutil
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hil
import support
from hil.record.reader import fact
from hil.record.writer import RecordWriter

LEAVES = st.one_of(
    st.integers(1, 12).map(lambda volts: f"{{set: {{psu.voltage: {volts} V}}}}"),
    st.integers(1, 12).map(lambda volts: f"{{ramp: {{output: psu.voltage, to: {volts} V, over: 0.1 s}}}}"),
    st.just("{wait: 3 s}"),
    st.just("{log: here}"),
    st.just("{measure: {signal: [dmm.volts, psu.current]}}"),
)


def blocks(steps):
    return st.lists(steps, min_size=1, max_size=2).map(
        lambda some: f"[{', '.join(some)}, {{measure: dmm.volts}}]"
    )


NESTED = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        blocks(inner).map(lambda block: f"{{repeat: {{count: 2, steps: {block}}}}}"),
        blocks(inner).map(lambda block: f"{{for_each: {{name: x, in: [1, 2], steps: {block}}}}}"),
        st.tuples(blocks(inner), blocks(inner)).map(
            lambda two: f"{{if: {{signal: dmm.volts, above: 6 V, then: {two[0]}, else: {two[1]}}}}}"
        ),
    ),
    max_leaves=3,
)


def story(run):
    readings = [(row["cycle"], row["signal"], row["value"]) for row in run.readings(source="measure")]
    logs = [event["cycle"] for event in run.events() if event["type"] == "log"]
    in_steps = fact(run, "position")["steps_s"]  # settling again after a crash is not part of it
    return readings, logs, run.result()["cycles"], pytest.approx(in_steps, abs=0.1)


@pytest.mark.slow
@settings(max_examples=4)
@given(blocks(NESTED))
def test_a_crash_after_any_step_resumes_to_the_same_readings(tmp_path_factory, block):
    """The record is copied at every commit. Each copy is what a power cut at that moment would leave."""
    folder = tmp_path_factory.mktemp("crashes")
    path = support.write_sequence(
        folder, f"steps: [{{set: {{psu.voltage: 7 V}}}}, {{cycle: {{count: 2, steps: {block}}}}}]"
    )
    numbers = itertools.count()

    def commit_and_copy(record):
        record.flush()
        copy = folder / f"crash-{next(numbers)}"
        copy.mkdir()
        source, target = (
            sqlite3.connect(record.folder / "record.sqlite"),
            sqlite3.connect(copy / "record.sqlite"),
        )
        source.backup(target)
        source.close()
        target.close()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(RecordWriter, "has_pending", True)
        patch.setattr(RecordWriter, "commit", commit_and_copy)
        hil.run(path, out=folder / "whole", sim=True, seed=1, report=False)
    expected = story(hil.Run(folder / "whole"))
    crashes = list(folder.glob("crash-*"))
    assert len(crashes) >= 5
    for crash in crashes:
        assert hil.Run(crash).status()["outcome"] == "crashed"
        assert hil.resume(crash, report=False)["outcome"] == "completed"
        assert story(hil.Run(crash)) == expected, crash.name
    shutil.rmtree(folder)


LIFE = """
parameters: {cycles: 20, level: 5 V}
interlocks: [{signal: dmm.temperature, above: 90 °C, every: 0.1 s}]
failure: [{signal: dmm.ohms, rise: 20 %, baseline: 3, consecutive: 4}]
steps:
  - cycle:
      count: $cycles
      period: 1 s
      steps: [{set: {psu.voltage: $level}}, {wait: 0.5 s}, {measure: dmm.ohms}]
"""
TRIP = "{fault: stuck_reading, signal: dmm.temperature, value: 99 °C, at: 11.05 s, for: 0.06 s}"


def resume_past_the_trip(run, faults="", **options):
    return hil.resume(
        run.folder,
        faults=support.write(run.folder.parent / "later.yaml", f"faults: [{faults}]"),
        report=False,
        **options,
    )


def test_baselines_and_failure_counters_survive(simulate):
    cracked = "{fault: stuck_reading, signal: dmm.ohms, value: 125 Ω, at: 9 s}"
    run = simulate(LIFE, faults=f"faults: [{TRIP}, {cracked}]")
    assert run.result()["outcome"] == "aborted"
    result = resume_past_the_trip(run, cracked)
    assert (result["specimens"][0]["life"], result["specimens"][0]["last_ok"], result["cycles"]) == (
        10,
        9,
        13,
    )


def test_it_uses_the_runs_own_copies_and_records_an_amendment(simulate):
    run = simulate(LIFE, faults=f"faults: [{TRIP}]")
    (run.folder.parent / "sequence.yaml").unlink()
    (run.folder.parent / "bench.yaml").write_text("ruined")
    assert resume_past_the_trip(run, parameters={"level": "3 V"})["cycles"] == 20
    [amended] = [event for event in run.events() if event.get("parameter")]
    assert (amended["before"], amended["after"]) == ("5 V", "3 V")
    assert [event["seq"] for event in run.events()] == list(range(1, len(list(run.events())) + 1))


def test_an_output_comes_back_at_its_amended_level(simulate):
    run = simulate(
        """
        parameters: {level: 12 V}
        interlocks: [{signal: psu.current, above: 1 A}]
        steps: [{set: {psu.voltage: $level}}, {wait: 1 min}, {measure: dmm.volts}]
        """
    )
    assert run.result()["outcome"] == "aborted"
    assert hil.resume(run.folder, parameters={"level": "6 V"}, report=False)["outcome"] == "completed"
    assert [row["value"] for row in run.readings(source="measure")] == [6]


@pytest.mark.slow
def test_a_completed_run_can_only_be_extended(simulate):
    run = simulate(LIFE)
    for parameters in ({}, {"level": "1 V"}, {"cycles": 10}):
        with pytest.raises(hil.InputError, match="has completed; to extend it"):
            hil.resume(run.folder, parameters=parameters)
    assert hil.resume(run.folder, parameters={"cycles": 25}, report=False)["specimens"][0]["life"] == 25
    assert [row["cycle"] for row in run.readings()] == list(range(1, 26))


def test_another_instrument_must_be_accepted(simulate):
    run = simulate(LIFE, faults=f"faults: [{TRIP}]")
    other = support.write(
        run.folder.parent / "other.yaml", support.BENCH.replace("  dmm:\n", "  dmm:\n    serial_number: X7\n")
    )
    with pytest.raises(hil.InputError, match="--accept-instrument dmm"):
        resume_past_the_trip(run, bench=other)
    assert run.result()["outcome"] == "aborted"
    assert resume_past_the_trip(run, bench=other, accept_instruments=["dmm"])["outcome"] == "completed"
    assert "X7" in run.about()["instruments"]["dmm"]["identity"]


@pytest.mark.process
def test_a_newer_record_is_refused(simulate):
    run = simulate("steps: []")
    database = sqlite3.connect(run.folder / "record.sqlite")
    database.execute("PRAGMA user_version = 99")
    database.close()
    for command in ("status", "export", "resume"):
        assert "format 99, from a newer hil" in support.hil(command, run.folder, code=2).err

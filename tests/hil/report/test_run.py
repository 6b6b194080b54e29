"""What the report of one run says, whatever became of the run."""

import signal

import pytest

import hil
import support
from hil.launch import observers
from hil.report.writer import write_report

WEAR = """
name: Wear
specimens: [K1]
parameters: {level: 5 V, count: 30, limit: 0.4 A}
failure: [{signal: dmm.ohms, rise: 20 %, consecutive: 2}]
steps:
  - cycle: {count: $count, period: 1 s, steps: [{set: {psu.voltage: $level}}, {measure: dmm.ohms}]}
"""
CRACK = "faults: [{fault: stuck_reading, signal: dmm.ohms, value: 130 Ω, at: 19.5 s}]"


@pytest.mark.process
def test_a_run_ends_with_its_report_and_the_summary_comes_first(tmp_path, page_of):
    sequence, faults = support.write_sequence(tmp_path, WEAR), support.write(tmp_path / "f.yaml", CRACK)
    out = tmp_path / "run"
    result = support.hil("run", sequence, "--sim", "--faults", faults, "--out", out, "--json").json
    assert result["report"] == str(out / "report.html")
    page = page_of(out / "report.html")
    assert page.summary.startswith("Completed K1 failed at 21 cycles")
    assert "Last good at 20 cycles" in page.summary
    assert page.text.index(page.summary) < page.text.index("Test conditions")
    assert "baseline 100 Ω ╍╍ failure limit 120 Ω ┃ failure at 21 cycles" in page.figure("dmm.ohms").text
    assert result["run_id"] in page.text
    assert "level 5 V" in page.text
    assert not list(out.glob(".*"))


def test_a_report_that_cannot_be_written_only_warns(recorded, capsys):
    folder = recorded()
    (folder / "report.html").mkdir()
    assert observers.add_report({"run": str(folder)}) == {"run": str(folder)}
    assert "warning: no report was written" in capsys.readouterr().err
    assert not list(folder.glob(".*"))


def test_ctrl_c_during_the_report_does_not_cost_the_result(recorded, monkeypatch):
    write = observers.write_report

    def interrupted(sources, out):
        signal.raise_signal(signal.SIGINT)
        write(sources, out)

    monkeypatch.setattr(observers, "write_report", interrupted)
    folder = recorded()
    assert observers.add_report({"run": str(folder)})["report"] == str(folder / "report.html")


@pytest.mark.slow
def test_an_abort_and_the_amended_resumption_are_told(simulate, report):
    run = simulate(WEAR + "interlocks: [{signal: psu.current, above: $limit}]")
    page = report(run)
    assert page.summary.startswith("Aborted K1 had not failed when the run ended")
    assert "psu.current above 0.4 A" in page.summary

    hil.resume(run.folder, parameters={"limit": "1 A"}, report=False)
    page = report(run)
    assert "K1 survived 30 cycles" in page.summary
    assert "1 interruption" in page.summary
    assert "1 amendment" in page.summary
    assert run.folder.parent.name not in page.text
    assert [row[3] for row in page.rows("events")] == [
        "interlock",
        "aborted",
        "resumed",
        "amended",
        "settling",
    ]


def test_checks_are_counted_and_the_first_failing_reading_is_kept(simulate, report):
    run = simulate("""
        name: Checks
        steps:
          - for_each:
              name: level
              in: [1 V, 7 V, 9 V, 2 V]
              steps:
                - set: {psu.voltage: $level}
                - check: {name: low (enough), signal: dmm.volts, below: 5 V, on_fail: continue}
        """)
    page = report(run)
    assert "Check failed: low (enough)" in page.summary
    assert page.rows("checks") == [["low (enough)", "failed", "2", "2", "dmm.volts: 7 V"]]


@pytest.mark.process
def test_a_live_run_is_provisional_and_a_killed_one_has_crashed(tmp_path, report):
    sequence, out = support.write_sequence(tmp_path, WEAR), tmp_path / "run"
    with support.started(
        "run", sequence, "--sim", "--speed", "1", "--set", "count=9999", "--out", out
    ) as run:
        support.wait_for(lambda: support.status_of(out).get("cycles"))
        live = report(out)
        run.kill()
        run.wait()
    assert live.summary.startswith("Still running K1 has not failed in")
    assert "provisional" in live.summary
    assert "safe state" not in live.summary
    assert report(out).summary.startswith("Crashed")
    assert "The safe state was NOT confirmed" in report(out).summary


def test_a_run_without_readings_claims_no_survival(recorded, report):
    status = {"outcome": "aborted", "reason": "no air", "safe": False, "unconfirmed": ["heater"]}
    page = report(recorded(age=0, status=status))
    assert "The run ended before the test began" in page.summary
    assert "NOT confirmed for heater" in page.summary
    assert "The record holds no readings" in page.text


def test_uncertain_cycles_are_given_as_a_range(recorded, report):
    def doubt(record):
        record.set_position({"cycles": 500, "uncertain": 100})

    assert "between 500 and 600 cycles" in report(recorded(fill=doubt)).summary


def test_instruments_and_calibration_are_traced_and_an_overdue_record_is_flagged(recorded, report):
    full = {"kind": "load cell", "date": "2026-01-02", "instruments": {"dmm": "SN42"}, "uncertainty": "0.2 N"}
    calibration = [
        {"file": "old.yaml", **full, "due": "2027-01-14"},
        {"file": "new.yaml", "due": "2027-01-15"},
        {},
    ]
    page = report(recorded(calibration=calibration))
    assert page.rows("instruments") == [["dmm", "ACME,M1,SN42,1.0", "scpi", "GPIB::22"]]
    assert page.rows("calibration")[0] == [
        "old.yaml",
        "load cell",
        "2026-01-02",
        "2027-01-14",
        "dmm: SN42",
        "0.2 N",
    ]
    assert "old.yaml was due on 2027-01-14" in page.summary
    assert "new.yaml" not in page.summary
    assert "simulated" not in page.text.lower()


def test_a_flood_of_events_keeps_its_ends_and_hides_no_note(recorded, report):
    events = [(cycle, "log", {"message": f"line {cycle}."}) for cycle in range(1, 1001)]
    events.insert(500, (500, "note", {"message": "The door was opened."}))
    page = report(recorded(events=events))
    assert all(text in page.text for text in ("line 1.", "line 1000.", "920 more events", "door was opened"))
    assert "line 500." not in page.text


@pytest.mark.process
def test_the_command_names_its_file(recorded):
    folder = recorded("Prüfung 1")
    assert support.hil("report", folder, "--json").json == {"report": str(folder / "report.html")}
    assert (folder / "report.html").is_file()
    assert "no such folder" in support.hil("report", folder / "nowhere", code=2).err


@pytest.mark.parametrize(
    ("source", "out", "message"),
    [
        (".", "a.html", "name the runs inside it"),
        ("run", "run/record.sqlite", "end its name in .html"),
        ("run", "run/record.sqlite/a.html", "cannot write the report"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_touched(recorded, tmp_path, source, out, message):
    record = recorded() / "record.sqlite"
    before = record.read_bytes()
    with pytest.raises(hil.InputError, match=message):
        write_report([tmp_path / source], tmp_path / out)
    assert record.read_bytes() == before
    assert list(tmp_path.iterdir()) == [record.parent]


@pytest.mark.parametrize("identity", ["hil,simulated instrument,0,1", "Keysight,34465A,SIM004217,A.03"])
def test_a_run_against_served_simulators_is_marked_as_simulated(recorded, report, identity):
    instruments = {"dmm": {"driver": "scpi", "resource": "GPIB::22", "identity": identity}}
    assert report(recorded(instruments=instruments)).text.startswith("Simulated.")


@pytest.mark.parametrize("folder", ["/home/me/my tests/", "C:\\Users\\me\\", "../me/", ""])
def test_places_are_shown_without_their_folders(recorded, report, folder):
    reason = f"{folder}wear.yaml:7: timeout at 3 K/min"
    events = [(1, "hold", {"message": f"holding: {reason}"}), (2, "note", {"message": "see a/b.yaml:3"})]
    page = report(recorded(events=events, status={"outcome": "aborted", "reason": reason, "safe": True}))
    assert "Aborted: wear.yaml:7: timeout at 3 K/min" in page.summary
    assert [row[4] for row in page.rows("events")] == [
        "holding: wear.yaml:7: timeout at 3 K/min",
        "see a/b.yaml:3",
    ]

"""Slips in a bench or a sequence are refused with their line."""

import re

import pytest

import hil
import support
from support.thermal_shock import ONE_CHAMBER, bench, sequence


def refusal(folder, text, rig):
    with pytest.raises(hil.InputError) as caught:
        hil.check(support.write_sequence(folder, text, rig))
    [problem] = caught.value.problems
    return problem


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[111..114, 120]", "[111..114, 104]", "channel 104 of daq is wired twice, also on line 15"),
        ("[111..114, 120]", "[101..105]", "channel 101 of daq is wired twice"),
        ("[111..114, 120]", "[117..125]", "no channel 121"),
        ("[111..114, 120]", "[114..111, 120]", "a rising range such as 101..120"),
        ("channel: 202", "channel: 201 ", "channel 201 of daq is wired twice"),
        ("channel: 201", "channel: 105", "channel 105 is a relay of a 34903A, and cannot measure"),
        ("loop: 2", "loop: 1 ", "loop 1 of chamber is wired twice, also on line 7"),
        ("loop: 2", "loop: 5", "chamber has no loop 5"),
        ("safe: 25 °C", "safe: 90 °C", "lies outside min and max"),
        ("safe: 25 °C", "safe: warm", "write `off`, or a temperature"),
        (", safe: off", " ,  ", "the key 'safe' is missing"),
        ("source_meter: smu", "source_meter: daq", "cannot serve as a source meter; use smu"),
        ("current: 10 mA", "current: 10 A", "smu gives at most 1.05 A"),
        ("-1.5 mV/K", "-1.5 V/K", "too small"),
        ("{relays: {instrument: daq, channels: 101..104}}", "{ }", "give either `relays`, or `by_hand`"),
        ("TCPIP::127.0.0.1::1::SOCKET", "GPIB::4::INSTR", "this driver speaks Modbus TCP"),
    ],
)
def test_a_wrong_bench(tmp_path, old, new, message):
    problem = refusal(tmp_path, sequence(), bench().replace(old, new))
    assert message in problem.message
    assert (problem.place.file.endswith("bench.yaml"), problem.place.line) == (True, line_of(bench(), old))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R{1..5}", "B3-L{5..6}", "duplicate specimen 'B3-L5'"),
        ("B{1..3}", "B{1..4}", "no board is left for R1: the bench has 4 boards of 5 LEDs"),
        ('"B{1..3}-L{1..5}"', "{id: A, position: 1-1}, {id: B, position: 1-1}", "position 1-1 is taken by A"),
        ('"B{1..3}-L{1..5}"', "{id: A, position: 9-1}", "the bench has no position '9-1'"),
        (
            '"B{1..3}-L{1..5}"',
            "{id: A, position: 1-1}, {id: B, position: 1-2, reference: true}",
            "give the references a board of their own",
        ),
        ("hot: 120 °C", "hot: 158 °C", "hot with its offset: 163 °C is beyond the bench's limit"),
        ("cold: -40 °C, hot: 120 °C", "cold: 50 °C, hot: 40 °C", "must be below hot"),
        ("offset: 5 K", "rate: 5 K/min", "`rate` is for one chamber"),
        ("  - inspect: 25 °C\n  - repeat", "  - inspect: 200 °C\n  - repeat", "beyond the bench's limit"),
    ],
)
def test_a_wrong_sequence(tmp_path, old, new, message):
    problem = refusal(tmp_path, sequence().replace(old, new), bench())
    assert message in problem.message
    assert problem.place.line == line_of(sequence(), old)


def test_steps_that_do_not_fit_the_bench(tmp_path):
    assert "inside a `cycle`" in refusal(tmp_path, sequence().replace("cycle:", "repeat:"), bench()).message
    assert (
        "is for two zones"
        in refusal(tmp_path, sequence(shock="precondition: 1 s"), bench(ONE_CHAMBER)).message
    )
    blind = "\n".join(line for line in bench().split("\n") if "load_temperature" not in line)
    assert "needs `load_temperature`" in refusal(tmp_path, sequence(shock="timed_from: load"), blind).message


@pytest.mark.process
def test_a_table_of_specimens_with_a_duplicate(tmp_path):
    support.write(tmp_path / "joints.csv", "id,position\nA,1-1\nB,1-2\nA,1-3\n")
    path = support.write_sequence(
        tmp_path, "specimens: {file: joints.csv}\nsteps: [{inspect: 25 °C}]", bench()
    )
    outcome = support.hil("check", path, code=2)
    assert "joints.csv:4: duplicate specimen 'A'" in outcome.err + outcome.out


@pytest.mark.process
def test_a_platinum_sensor_is_calibrated_and_a_thermocouple_takes_no_record(tmp_path):
    rig = bench().replace("channel: 202", "channel: 202, wires: 2")
    record = tmp_path / "rtd.yaml"
    support.hil(
        "calibrate", "rtd", support.write(tmp_path / "bench.yaml", rig), "--sim", "--yes", "--out", record
    )
    assert float(re.search(r"leads: (\S+) Ω", record.read_text("utf-8"))[1]) == pytest.approx(1.2, abs=0.05)
    problem = refusal(tmp_path, sequence(), rig.replace("couple: K", "couple: K, calibration: rtd.yaml"))
    assert "a thermocouple takes no `calibration`" in problem.message


def test_each_group_starts_a_board(simulate):
    run = simulate(
        'specimens: ["A{1..2}-{1..2}", {id: X, position: 2-5}]\nsteps: [{wait: 1 s}]', bench=bench()
    )
    assert [one["position"] for one in run.result()["specimens"]] == ["1-1", "1-2", "3-1", "3-2", "2-5"]


@pytest.mark.parametrize(("first", "warnings"), [("inspect: 25 °C", 0), ("wait: 1 s", 1)])
def test_cycles_before_the_first_inspection_are_warned_of(tmp_path, first, warnings):
    path = support.write_sequence(tmp_path, sequence().replace("inspect: 25 °C", first, 1), bench())
    found = [str(one) for one in hil.check(path)["warnings"]]
    assert sum("first read after cycles" in one for one in found) == warnings

"""Records in a bench: on a signal, in a run's folder, overdue, and made with another instrument."""

import datetime
import math

import pytest

import hil
import support
from hil.launch.manual_control import bench_at, make_bench_safe
from support import write, write_sequence

CURVE = """
kind: curve
date: 2020-01-31
due: {due}
instruments: {{dmm: "{serial}"}}
raw_unit: mV
unit: bar
uncertainty: 20 mbar
table: [[1000, 0], [3000, 4], [5000, 10]]
"""
BENCH = support.BENCH.replace('"MEAS:VOLT?", unit: V,', '"MEAS:VOLT?", unit: V, calibration: gauge.yaml,')
STEPS = "steps: [{set: {psu.voltage: 4 V}}, {measure: dmm.volts}]"


def prepare(folder, due="2999-01-01", serial="dmm", policy=""):
    write(folder / "gauge.yaml", CURVE.format(due=due, serial=serial))
    return write_sequence(folder, STEPS, BENCH + policy)


def simulated(sequence, out):
    hil.run(sequence, out=out, sim=True, seed=1, report=False)
    return hil.Run(out)


def warnings_of(run):
    return [event["message"] for event in run.events() if event["type"] == "warning"]


def test_a_signal_is_converted_and_the_run_keeps_the_raw_value_and_the_record(tmp_path):
    run = simulated(prepare(tmp_path), tmp_path / "run")
    [reading] = run.readings()
    assert (reading["value"], reading["unit"], reading["raw"]) == (7, "bar", {"raw_V": 4})
    assert run.about()["calibration"] == [
        {
            "file": "gauge.yaml",
            "kind": "curve",
            "date": "2020-01-31",
            "due": "2999-01-01",
            "instruments": {"dmm": "dmm"},
            "uncertainty": "±0.02 bar (k = 2)",
        }
    ]
    assert (tmp_path / "run/files/gauge.yaml").read_bytes() == (tmp_path / "gauge.yaml").read_bytes()
    assert warnings_of(run) == []


def test_a_reading_outside_the_curve_is_invalid(tmp_path):
    prepare(tmp_path)
    [reading] = simulated(
        write_sequence(tmp_path, "steps: [measure: dmm.volts]", BENCH), tmp_path / "r"
    ).readings()
    assert reading["value"] is None
    assert "0 mV is outside the calibrated 1000 to 5000 mV" in reading["problem"]


@pytest.mark.parametrize(
    ("record", "sim", "expected"),
    [
        ("kind: rtd\nr0: 100 Ω\nleads: 2 Ω", "140.5055 Ω", 100),  # IEC 60751: 138.5055 Ω at 100 °C
        ("kind: rtd\nr0: 100 Ω\nleads: 2 Ω", "{value: 100 Ω, needs: psu.voltage}", None),
        ("kind: curve\nraw_unit: Ω\nunit: Ω\npolynomial: [-1, 2, 0.01]", "100 Ω", 299),
        (
            "kind: curve\nraw_unit: Ω\nunit: Ω\npolynomial: [0, 2]",
            "{value: 1 Ω, needs: psu.voltage}",
            math.inf,
        ),
    ],
)
def test_records_on_a_built_in_meter(tmp_path, record, sim, expected):
    write(tmp_path / "probe.yaml", record)
    bench = support.BENCH + (
        "  meter:\n    driver: keysight-34465a\n    resource: TCPIP::127.0.0.1::3::SOCKET\n"
        f"    signals: {{probe: {{function: ohms, unit: Ω, calibration: probe.yaml, sim: {sim}}}}}\n"
    )
    sequence = write_sequence(tmp_path, "steps: [measure: meter.probe]", bench)
    [reading] = simulated(sequence, tmp_path / "run").readings()
    assert reading["value"] == (expected and pytest.approx(expected, abs=0.01))


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("kind: curve\nraw_unit: V\ntable: [[1, 0]]", "gauge.yaml:3: table: one point is too few"),
        (
            "kind: curve\nraw_unit: V\ntable: [[2, 0], [1, 3]]",
            "gauge.yaml:3: table: the raw numbers must rise",
        ),
        ("kind: curve\nraw_unit: V\ntable: [[1, 0, 3], [2]]", r"write each row as \[raw, value\]"),
        ("kind: curve\nraw_unit: V\npolynomial: [3]", "it needs a slope"),
        ("kind: curve\nraw_unit: V", "either a `table` or a `polynomial`"),
        ("kind: curve\nunit: bar\npolynomial: [0, 1]\nuncertainty: 1 N", "gauge.yaml:4: uncertainty: 1 N is"),
        ("kind: curve\nraw_unit: A\npolynomial: [0, 1]", "gauge.yaml converts A"),
        ("kind: detector\nsense_resistor: 50 Ω", "needs sense, board, but a signal is a single reading"),
        ("kind: curv", "did you mean 'curve'"),
        ("kind: rtd\nr0: 100 Ω\nleads: 1 Ω\ndue: 31.12.2030", "gauge.yaml:4: .* write year-month-day"),
        ("", "the file is empty"),
    ],
)
def test_a_bad_record_says_where_and_why(tmp_path, record, message):
    sequence = prepare(tmp_path)
    write(tmp_path / "gauge.yaml", record)
    with pytest.raises(hil.InputError, match=message) as raised:
        hil.check(sequence)
    assert len(raised.value.problems) == 1


def test_an_overdue_record_warns(tmp_path):
    sequence = prepare(tmp_path, due="2021-01-31")
    [warning] = hil.check(sequence)["warnings"]
    assert (warning["file"], warning["line"]) == (str(tmp_path / "gauge.yaml"), 3)
    assert "overdue since 2021-01-31" in warning["message"]
    assert "overdue since 2021-01-31" in warnings_of(simulated(sequence, tmp_path / "run"))[0]


def test_a_strict_bench_starts_no_run_when_overdue_but_finishes_one(tmp_path, monkeypatch):
    prepare(tmp_path)
    strict = BENCH + "calibration: {overdue: error, other_instrument: error}\n"
    write(tmp_path / "gauge.yaml", CURVE.format(due="2999-01-01", serial="a real one"))
    sequence = write_sequence(
        tmp_path, "parameters: {n: 1}\nsteps: [cycle: {count: $n, steps: [wait: 1 s]}]", strict
    )
    assert warnings_of(simulated(sequence, tmp_path / "run")) == []
    monkeypatch.setattr("hil.bench.traceability.today", lambda: datetime.date(2999, 1, 2))
    with pytest.raises(hil.InputError, match="overdue since 2999-01-01"):
        hil.check(sequence)
    with pytest.raises(hil.InputError, match="overdue"):
        simulated(sequence, tmp_path / "second")
    assert hil.resume(tmp_path / "run", parameters={"n": 2}, report=False)["cycles"] == 2
    assert "overdue" in warnings_of(hil.Run(tmp_path / "run"))[0]


@pytest.mark.process
def test_another_serial_number_over_sockets(tmp_path):
    sequence = prepare(tmp_path)
    with support.served(tmp_path / "bench.yaml") as served:
        assert hil.check(sequence, bench=served.bench, connect=True)["warnings"] == []
        prepare(tmp_path, serial="MY123")
        assert hil.check(sequence, bench=served.bench)["warnings"] == []
        [warning] = hil.check(sequence, bench=served.bench, connect=True)["warnings"]
        assert "made with dmm, serial number 'MY123', but dmm is now 'dmm'" in warning["message"]
        hil.run(sequence, bench=served.bench, out=tmp_path / "run", report=False)
        assert warnings_of(hil.Run(tmp_path / "run")) == [f"{warning['file']}:4: {warning['message']}"]

        with served.bench.open("a") as bench:
            bench.write("calibration: {overdue: error, other_instrument: error}\n")
        with pytest.raises(hil.InputError, match="'MY123'"):
            hil.run(sequence, bench=served.bench, out=tmp_path / "refused", report=False)
        assert not (tmp_path / "refused").exists()

        prepare(tmp_path, due="2021-01-31", serial="MY123")
        served.ask("psu", "VOLT 5")
        assert make_bench_safe(bench_at(served.bench)) == ({}, [])
        assert float(served.ask("psu", "VOLT?")) == 0

"""`hil calibrate apply`. The voltages were computed from the bridge equations, apart from this code."""

import pytest

from hil import InputError
from hil.calibrate.conversion import apply_record
from support import EXAMPLES, hil, write

CELL = EXAMPLES / "calibration" / "load_cell.yaml"
RAW = """time,T2,T4,T7,T8
0.5,0.1720837,0.1651538,0.2272534,0.2278344
1.5,0.1136544,0.1093955,0.1694658,0.1700052
2.5,-0.0893496,-0.0848600,-0.0318692,-0.0316159
"""
FORCES = pytest.approx([-20, 0, 82], abs=0.001)


def applied(folder, raw, record=CELL, encoding="utf-8", bending=False):
    (folder / "raw.csv").write_bytes(raw.encode(encoding))
    if isinstance(record, str):
        record = write(folder / "record.yaml", record)
    return apply_record(record, folder / "raw.csv", bending=bending, decimal=None, sheet_name=None)


@pytest.mark.process
def test_it_prints_the_table_with_the_force(tmp_path):
    printed = hil("calibrate", "apply", CELL, write(tmp_path / "raw.csv", RAW))
    assert [line.rpartition(",")[0] for line in printed.out.splitlines()] == RAW.splitlines()
    assert [float(row["force_N"]) for row in printed.rows] == FORCES


@pytest.mark.process
def test_a_refused_reading_is_named_and_never_a_number(tmp_path):
    rows = "3,2.5,0.1,0.17,0.17\n4,,0.1,0.17,0.17\n5,9.9E+37,0.1,0.17,0.17\n6,-0.6,-0.6,-0.6,-0.6\n"
    printed = hil("calibrate", "apply", CELL, write(tmp_path / "raw.csv", RAW + rows), "--bending")
    assert [row["force_N"] + row["bending_N"] for row in printed.rows[3:]] == [""] * 4
    assert [row["problem"][:27] for row in printed.rows[2:]] == [
        "",
        "gauge T2 is open",
        "T2 has no reading",
        "T2 is overloaded",
        "gauge T2 is past the turn o",
    ]
    assert "raw.csv:5: gauge T2 is open" in printed.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_a_european_spreadsheet_saves_it(tmp_path, encoding):
    raw = "Prüfstand 3\r\n" + RAW.lower().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    rows = applied(tmp_path, raw, encoding=encoding).rows
    assert [row["force_N"] for row in rows] == FORCES
    assert (rows[0]["time"], rows[0]["t2"]) == ("0.5", "0.1720837")


def test_units_in_the_headings_and_a_measured_supply(tmp_path):
    raw = "T2 (mV),T4_mV,T7_V,T8 [V],supply,force_N\n344.1674,330.3076,0.4545068,0.4556688,10,old\n"
    [row] = applied(tmp_path, raw).rows
    assert (row["force_N"], row["force_N_2"]) == ("old", pytest.approx(-20, abs=0.001))


@pytest.mark.parametrize(
    ("record", "raw", "column", "expected"),
    [
        ("kind: rtd\nr0: 1 kΩ\nleads: 5 Ω", "resistance\n1390.055\n5\n", "temperature_C", [100, None]),
        (
            "kind: detector\nsense_resistor: 50 Ω\nleads: 0.5 Ω",
            "sense,board\n0.1,0.007\n0.000005,0.2\n",
            "resistance_ohm",
            [3, None],
        ),
        (
            "kind: cylinder\npush: {gain: 30 N/bar, friction: 2 N}\npull: {gain: 25 N/bar, offset: 1 N}",
            "pressure (kPa),direction\n200,1\n200,-1\n-200,0\n0,0\n200,7\n",
            "force_N",
            [58, 62, -51, 0, None],
        ),
        (
            "kind: curve\nraw_unit: °C\nunit: °C\npolynomial: [0.5, 1]\nrange: [0, 100]",
            "raw (K)\n293.15\n400\n",
            "value_C",
            [20.5, None],
        ),
    ],
)
def test_the_other_kinds(tmp_path, record, raw, column, expected):
    rows = applied(tmp_path, raw, record).rows
    assert [row[column] for row in rows] == pytest.approx(expected, abs=0.001)
    assert rows[-1]["problem"]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (RAW.replace("T7", "T9"), "raw.csv:1: there is no column named 'T7'"),
        (RAW.replace("0.1651538", "n/a"), "raw.csv:2: T4 'n/a' is not a number"),
        (RAW.replace("T7", "T7 (mA)"), "is in mA, but the record needs a unit such as V"),
        ("T2,T4,T7,T8\n", "there are no rows"),
    ],
)
def test_a_bad_table(tmp_path, raw, message):
    with pytest.raises(InputError, match=message):
        applied(tmp_path, raw)

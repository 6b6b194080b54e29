"""The conversion, against values worked out by hand and against the simulator's own forward model."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import support
from calibration.records import read_record
from calibration.sensors.bridge import Gauge
from notation.problems import Problems
from notation.sources import FileSet
from notation.yaml import Context, validate
from sim.physics.load_cell import Beam, LoadCellTruth

EXAMPLE = (support.EXAMPLES / "calibration" / "load_cell.yaml").read_text(encoding="utf-8")
FOIL = "kind: load-cell\nsupply: 10 V\nsensitivity: 2 mV/V\ncapacity: 100 N\nzero: 0.1 mV/V\n"
# Computed from Formánek (2014), tables 8.1 and 8.2, at 5 V and 25 °C.
VOLTS = {
    -20: {"T2": 0.1720837, "T4": 0.1651538, "T7": 0.2272534, "T8": 0.2278344},
    0: {"T2": 0.1136544, "T4": 0.1093955, "T7": 0.1694658, "T8": 0.1700052},
    82: {"T2": -0.0893496, "T4": -0.0848600, "T7": -0.0318692, "T8": -0.0316159},
}


def source_of(text):
    return FileSet("cell.yaml", None, {"cell.yaml": text}).root


def record_of(text):
    problems = Problems()
    record = read_record(source_of(text), problems)
    problems.raise_if_any()
    return record


RECORD = record_of(EXAMPLE)


def convert(volts, record=RECORD):
    columns, problems = record.convert({name: [value] for name, value in volts.items()})
    return columns["force_N"][0], problems.get(0)


def beam(record=RECORD, **truth):
    return Beam(record, validate(LoadCellTruth, truth, Context(Problems(), source_of(""))))


@pytest.mark.parametrize("force", VOLTS)
def test_the_check_values_both_ways(force):
    assert convert(VOLTS[force]) == (pytest.approx(force, abs=0.001), None)
    for name, volts in VOLTS[force].items():
        assert beam(bending=0).volts(name, [force]) == [pytest.approx(volts, abs=1e-7)]


@pytest.mark.slow
@given(
    forces=st.lists(st.floats(-120, 120), min_size=1, max_size=8),
    bending=st.floats(0, 60),
    celsius=st.floats(-10, 80),
    supply=st.floats(1, 12),
    faces=st.permutations(["T2", "T4", "T7", "T8"]),
    faces_are_known=st.booleans(),
)
def test_force_comes_back_through_bending_and_temperature(
    forces, bending, celsius, supply, faces, faces_are_known
):
    built = RECORD.model_copy(update={"faces": tuple(faces)})
    true = beam(built, bending=bending, temperature=celsius, supply=supply)
    raw = {name: true.volts(name, forces) for name in (*RECORD.columns, *RECORD.optional_columns)}
    columns, problems = (built if faces_are_known else RECORD).convert(raw)
    assert problems == {}
    assert columns["force_N"] == pytest.approx(forces, abs=1e-6)
    assert columns["bending_N"] == pytest.approx([abs(one) * bending / 100 for one in forces], 0.001, 1e-6)


def test_without_the_unloaded_gauge_warmth_looks_like_force():
    warm = beam(temperature=30)
    assert convert({name: warm.volts(name, [0])[0] for name in RECORD.columns})[0] < -2


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"T4": 2.5}, "gauge T4 is open"),
        ({"T4": 9.9e37}, "gauge T4 is open"),
        ({"T7": -2.5}, "gauge T7 is shorted"),
        ({"T8": -0.3}, "gauge T8 is past the turn"),
        ({"T2": VOLTS[0]["T2"]}, "gauge T2 is detached"),
        ({"T7": VOLTS[-20]["T7"] + 0.02}, "gauge T7 disagrees"),
        ({"T2": math.nan}, "gauge T2 has no reading"),
        ({"unloaded": 2.5}, "the unloaded gauge is open"),
        ({"supply": 0.0}, "supply is off"),
        (dict.fromkeys(VOLTS[0], 0.00001), "supply is off"),
    ],
)
def test_a_bad_gauge_is_named_and_never_averaged_in(change, problem):
    force, found = convert({**VOLTS[-20], **change})
    assert math.isnan(force)
    assert problem in found


def test_known_faces_catch_what_could_pass_for_bending():
    true = beam(bending=0)
    shown = {"T2": 60, "T4": 60, "T7": 40, "T8": 40}
    volts = {name: true.volts(name, [force])[0] for name, force in shown.items()}
    assert convert(volts) == (pytest.approx(50), None)
    assert "disagrees" in convert(volts, record_of(EXAMPLE + "faces: [T2, T7, T4, T8]"))[1]


@pytest.mark.parametrize("c2", [0.0, 1e-12, 1e-6])
def test_the_root_stays_exact_as_the_curve_straightens(c2):
    strains = Gauge(350, 2.1, c2, 350, 350, 350).strain(np.array([350 * (1 + 2.1e-3), 350.0]))
    assert strains.tolist() == pytest.approx([1e-3, 0], rel=1e-8)


def test_balanced_bridges_may_all_show_zero():
    gauges = ", ".join(f"{name}: {{r0: 350 Ω, c1: 2, r1: 350 Ω, r2: 350 Ω, r3: 350 Ω}}" for name in "ABCD")
    record = record_of(
        f"{{kind: load-cell, supply: 5 V, modulus: 2 GPa, area: 30 mm², gauges: {{{gauges}}}}}"
    )
    assert convert(dict.fromkeys("ABCD", 0.0), record) == (0, None)


def test_the_tare_is_subtracted():
    assert convert(VOLTS[82], record_of(EXAMPLE + "tare: 2 N"))[0] == pytest.approx(80, abs=0.001)


def test_a_linear_bridge():
    foil = record_of(FOIL)
    assert convert({"bridge": 0.011}, foil) == (pytest.approx(50), None)
    assert convert({"bridge": 0.0055, "supply": 5}, foil) == (pytest.approx(50), None)
    assert "open or overloaded" in convert({"bridge": 5}, foil)[1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("supply: 5 V", "cell.yaml:1: a calibration record needs its `kind`"),
        (FOIL.replace("load-cell", "loadcell"), "did you mean 'load-cell'"),
        (FOIL.replace("2 mV/V", "2"), "cell.yaml:3: sensitivity"),
        (FOIL.replace("capacity: 100 N", ""), "'capacity' is missing"),
        (FOIL + "area: 1 mm²", "cell.yaml:6: `area` belongs to a cell with `gauges`"),
        (FOIL + "date: 31.3.2026", "write year-month-day"),
        (FOIL + "date: 2026-03-31\ndue: 2025-03-31", "cell.yaml:7: `due` is before `date`"),
        (FOIL + "format: 2", "upgrade hil"),
        (EXAMPLE + "sensitivity: 2 mV/V", "either `gauges`, or a `sensitivity`"),
        (EXAMPLE.replace("  T8:", "#"), "two gauges or with four"),
        (EXAMPLE.replace("-128.9", "0"), "cannot be zero"),
        (EXAMPLE + "faces: [T2, T4, T7, T7]", "each of four gauges once"),
    ],
)
def test_a_bad_record_says_where_and_why(text, expected):
    problems = Problems()
    read_record(source_of(text), problems)
    assert expected in "\n".join(map(str, problems.errors))

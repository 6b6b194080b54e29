"""Calibrating the two force rigs. The forces that count are the plant's own."""

import math

import pytest

from hil import InputError
from hil.calibrate.cylinder import CylinderProcedure
from hil.calibrate.load_cell import load_cell_procedure
from hil.launch import assembly
from hil.record.reader import fact
from support import write

WEIGHTS = ["1 kg", "3 kg", "-1 kg", "-3 kg"]
TRUE_AIR = "air: {bore: 21 mm, rod: 10 mm, friction: 3 N, regulator_gain: 0.97}"
FOIL = "kind: load-cell\nsupply: 5 V\nsensitivity: 2 mV/V\ncapacity: 100 N\n"
GAUGES = "".join(f"      T{number}: dmm_t{number}\n" for number in (2, 4, 7, 8))


@pytest.fixture
def true_forces(monkeypatch):
    """What the specimen really gets, while the rig holds each of some forces in turn."""
    worlds, build = [], assembly._world
    monkeypatch.setattr(assembly, "_world", lambda *given: worlds.append(build(*given)) or worlds[-1])

    def at(lab, *forces, more=""):
        steps = [f"{{ramp: {{output: force, to: {force} N, over: 3 s}}}}, {{wait: 3 s}}" for force in forces]
        seen = []
        with monkeypatch.context() as patch:

            async def look(step, run, frame):
                worlds[-1].advance()
                seen.append(worlds[-1].plant.board.force)

            patch.setattr("hil.sequence.steps.operator.Log.run", look)
            run = lab.run(f"[{', '.join(f'{one}, {more}{{log: here}}' for one in steps)}]")
        assert run.result()["outcome"] == "completed", run.result()["reason"]
        return seen

    return at


def with_foil(lab, truth):
    write(lab.folder / "cell.yaml", FOIL)
    lab.shaker(f"load_cell: {truth}").change(GAUGES, "      bridge: dmm_t2\n")
    return lab.change("unloaded: {", "# {")


@pytest.mark.slow
def test_weights_bring_the_shaker_within_one_percent(lab, true_forces):
    lab.shaker(f"load_cell: {lab.true_cell}")
    forces = (-20, 6, 30, -30)
    lab.change("calibration: cell.yaml", "calibration: cell.yaml\n    tare_within: 3 N")
    lab.change("gain: 8 N/V", "gain: 8 N/V, tolerance: 0.02 N")
    assert all(
        abs(true / asked - 1) > 0.05 for true, asked in zip(true_forces(lab, -20, 6), forces, strict=False)
    )
    lab.calibrate(load_cell_procedure, WEIGHTS, [], None)
    lab.change("cell.yaml", "new.yaml")
    assert true_forces(lab, *forces) == pytest.approx(forces, rel=0.01)


@pytest.mark.slow
def test_cell_then_cylinder_bring_the_pneumatic_rig_within_one_percent(lab, true_forces):
    lab.pneumatic(f"load_cell: {lab.true_cell}, {TRUE_AIR}")
    forces = (44, 82, 20, -44, -82, -20)
    assert true_forces(lab, 82)[0] > 1.04 * 82
    lab.calibrate(load_cell_procedure, ["3 kg", "11 kg", "-3 kg", "-11 kg"], [], None, out="better.yaml")
    lab.change("cell.yaml", "better.yaml")
    result = lab.calibrate(CylinderProcedure, None, 5)
    assert (result["outcome"], result["safe"], result["warnings"]) == ("completed", True, [])
    record = lab.record()
    assert record.push.gain == pytest.approx(0.97 * 0.1 * math.pi / 4 * 21**2, rel=0.002)
    assert record.pull.gain == pytest.approx(0.97 * 0.1 * math.pi / 4 * (21**2 - 10**2), rel=0.002)
    assert (record.push.friction, record.pull.friction) == pytest.approx((3, 3), abs=0.05)
    assert max(abs(point["applied"]) for point in record.points) == pytest.approx(110, rel=0.005)
    assert record.uncertainty >= lab.record("better.yaml").uncertainty
    lab.change("max_force: 110 N", "max_force: 110 N, calibration: new.yaml")
    assert true_forces(lab, *forces) == pytest.approx(forces, rel=0.01)


def test_the_record_gives_its_own_residuals_back(lab):
    lab.shaker(f"load_cell: {lab.true_cell}").calibrate(load_cell_procedure, WEIGHTS, [], "0.5 %")
    record = lab.record()
    columns = {name: [point[name] for point in record.points] for name in record.points[0]}
    kilograms = [0, 1, 3, 1, 0, -1, -3, -1, 0]
    assert columns["applied"] == pytest.approx([9.80665 * mass for mass in kilograms])
    errors = [
        force - applied
        for force, applied in zip(record.convert(columns).values, columns["applied"], strict=True)
    ]
    assert errors == pytest.approx(record.residuals, abs=1e-4)
    assert record.uncertainty == pytest.approx(2 * 0.005 * 29.42 / math.sqrt(3), rel=0.05)
    assert (record.due - record.date).days == 365
    assert set(record.instruments) == {"dmm_t2", "dmm_t4", "dmm_t7", "dmm_t8", "scanner"}
    assert (record.modulus, record.gauges["T2"].c1) == (1.949e9, -128.9)


def test_each_gauge_gets_its_own_curvature_whatever_the_bending(lab):
    lab.shaker("load_cell: {bending: 40 %, drift: 0 N, gauges: {T2: {c2: 19553.6}, T8: {c1: -120}}}")
    lab.calibrate(load_cell_procedure, WEIGHTS, [], None)
    curvatures = [gauge.curvature for gauge in lab.record().gauges.values()]
    assert curvatures == pytest.approx([1.1, 1, 1, (128 / 120) ** 2], abs=0.005)


@pytest.mark.slow
def test_a_tare_stays_and_is_not_counted_twice(lab, true_forces):
    with (lab.folder / "cell.yaml").open("a") as record:
        record.write("tare: 8 N\n")
    lab.shaker("load_cell: {modulus: 1.7 GPa, tare: 7 N}").calibrate(load_cell_procedure, WEIGHTS, [], None)
    assert lab.record().tare == 8
    assert true_forces(lab.change("cell.yaml", "new.yaml"), -20, 25) == pytest.approx([-20, 25], rel=0.01)


def test_a_foil_cell_by_weights(lab):
    with_foil(lab, "{sensitivity: 2.1 mV/V, zero: 0.05 mV/V, drift: 0 N}")
    lab.calibrate(load_cell_procedure, ["30 N", "90 N"], [], None)
    assert lab.record().span == pytest.approx(2 / 2.1, rel=0.002)
    assert lab.record().zero == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize("foil", [False, True])
def test_a_shunt_finds_a_supply_that_is_not_as_stated(lab, foil):
    truth = "{supply: 4.8 V, drift: 0 N}"
    (with_foil(lab, truth) if foil else lab.shaker(f"load_cell: {truth}")).change("supply: {", "# {")
    lab.calibrate(load_cell_procedure, [], ["60 kΩ" if foil else "8 kΩ"], None)
    record = lab.record()
    assert record.span == pytest.approx(5 / 4.8, rel=0.005)
    if foil:  # R / (4 Rs + 2 R), against 2 mV/V at 100 N
        assert record.points[1]["applied"] == pytest.approx(350 / 240_700 / 0.002 * 100)


def test_a_shunt_says_what_it_undoes_and_light_weights_what_they_leave_open(lab):
    result = lab.shaker().calibrate(load_cell_procedure, ["0.2 kg", "0.5 kg"], [], None)
    assert "the rig goes to 30 N" in result["warnings"][0]
    result = lab.change("cell.yaml", "new.yaml").calibrate(load_cell_procedure, [], ["8 kΩ"], None, out=None)
    assert "that correction is now gone" in result["warnings"][0]


@pytest.mark.parametrize(
    ("truth", "fault", "message"),
    [
        ("", "{at: 0 s, fault: detached_gauge}", "gauge T2 does not follow the load"),
        ("", "{at: 0 s, fault: open_gauge}", "gauge T2 is open"),
        ("", "{at: 5 s, for: 2 s, fault: detached_gauge}", "gauge T2 is detached"),
        ("load_cell: {supply: 0 V}", "", "switch it on"),
        ("load_cell: {modulus: 20 GPa}", "", "the cell shows 10 % of the load"),
    ],
)
def test_a_broken_cell_is_named_and_the_old_record_stays(lab, truth, fault, message):
    lab.shaker().calibrate(load_cell_procedure, WEIGHTS, [], None)
    before = (lab.folder / "new.yaml").read_bytes()
    with pytest.raises(InputError, match=message):
        lab.shaker(truth).calibrate(load_cell_procedure, WEIGHTS, [], None, faults=f"faults: [{fault}]")
    assert (lab.folder / "new.yaml").read_bytes() == before
    assert len((lab.folder / "new.refused.csv").read_text().splitlines()) == 10


@pytest.mark.parametrize(
    ("truth", "fault", "reason"),
    [
        ("", "{at: 0 s, fault: air_loss}", "the force does not follow"),
        ("", "{at: 0 s, fault: stuck_valve}", "the force goes the wrong way"),
        ("", "{at: 12 s, fault: open_gauge}", "gauge T2 is open"),
        ("air: {bore: 50 mm}", "", "over-force"),
        ("load_cell: {tare: 5 N}", "", "with no load"),
    ],
)
def test_a_fault_of_the_cylinder_ends_safe_with_no_record(lab, truth, fault, reason):
    result = lab.pneumatic(truth).calibrate(CylinderProcedure, None, 5, faults=f"faults: [{fault}]")
    assert (result["outcome"], result["safe"], result["record"]) == ("aborted", True, None)
    assert reason in result["reason"]
    assert not (lab.folder / "new.yaml").exists()


@pytest.mark.slow
def test_a_larger_cylinder_than_stated_is_not_driven_past_the_limit(lab):
    result = lab.pneumatic("air: {bore: 25 mm}").calibrate(CylinderProcedure, "80 N", 5)
    assert max(abs(point["applied"]) for point in lab.record().points) == pytest.approx(80, rel=0.01)
    assert "states no uncertainty" in result["warnings"][0]


@pytest.mark.slow
def test_a_cylinder_too_weak_for_its_limit_says_so(lab):
    result = lab.pneumatic("air: {bore: 18 mm}").calibrate(CylinderProcedure, None, 5)
    assert "pulls with 100 N at most" in result["warnings"][1]  # 5 bar on 204.2 mm², less 1.5 N


def test_trim_corrects_the_force_and_later_ones_keep_it(lab, true_forces):
    lab.pneumatic("air: {regulator_gain: 0.94}")
    assert true_forces(lab, 82, -82, more="{trim: 0.3 N}, ") == pytest.approx([82, -82], abs=0.35)
    run = lab.run(
        "[{set: {force: 82 N}}, {trim: 0.3 N}, {set: {force: 0 N}}, {wait: 3 s},"
        " {set: {force: 60 N}}, {wait: 3 s}, {measure: force}]"
    )
    assert list(run.readings())[-1]["value"] == pytest.approx(60, rel=0.01)


def test_a_trim_beyond_the_regulators_range_aborts(lab):
    lab.pneumatic("air: {regulator_gain: 0.94}").change(
        "10 V, full_scale: 5 bar", "10 V, full_scale: 4.3 bar"
    )
    result = lab.run("[{set: {force: -110 N}}, {trim: 0.3 N}]").result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert "beyond the bench's limits; the maximum is 4.3 bar" in result["reason"]


def test_trim_hides_no_fault_and_needs_a_load_cell(lab):
    run = lab.pneumatic("air: {supply: 2 bar}").run("[{set: {force: 82 N}}, {trim: 0.3 N}]")
    assert "cannot be trimmed to 82 N" in run.result()["reason"]
    assert fact(run, "sim")["hazards"] == []
    with pytest.raises(InputError, match="add `load_cell`"):
        lab.pneumatic(cell="").run("[{trim: 0.3 N}]")

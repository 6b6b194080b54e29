"""`hil calibrate` as a person meets it: prompts, files, refusals, and being cut off."""

import shutil
from pathlib import Path

import pytest

from hil import InputError
from hil.calibrate.cylinder import CylinderProcedure
from hil.calibrate.detector import DetectorProcedure
from hil.calibrate.load_cell import load_cell_procedure
from hil.calibrate.rtd import RtdProcedure
from hil.record import commands, schema
from hil.system.disk import sync_file
from hil.system.locks import is_locked
from support import hil, served, started, status_of, wait_for, write

TWO = ["1 kg", "2 kg"]


def files_of(lab):
    return {path.name: path.read_bytes() for path in lab.folder.iterdir() if path.is_file()}


@pytest.mark.process
def test_it_prompts_and_a_simulation_leaves_the_real_record_alone(lab):
    before = files_of(lab.shaker())
    weights = ("--weight", "1 kg", "--weight", "-20 N")
    done = hil("calibrate", "load-cell", lab.bench, *weights, "--sim", "--json", input="\n" * 5)
    assert "Load the cell with 1 kg in all (9.807 N), in its positive direction." in done.err
    assert "give rig.load_cell the key `calibration: cell.sim.yaml`" in done.err
    assert (done.json["record"], done.json["replaced"]) == (str(lab.folder / "cell.sim.yaml"), None)
    assert lab.record("cell.sim.yaml").simulated
    assert before.items() < files_of(lab).items()


@pytest.mark.slow
def test_each_replaced_record_is_kept_even_on_a_strict_bench_that_is_overdue(lab):
    old = "\nsimulated: true\ndate: 2020-01-31\ndue: 2021-01-31\ndescription: 'cell: no. 7'\n"
    with (lab.folder / "cell.yaml").open("a") as record:
        record.write(old)
    lab.shaker().change("\nrig:", "\ncalibration: {overdue: error}\nrig:")
    for _ in range(3):
        before = (lab.folder / "cell.yaml").read_bytes()
        result = lab.calibrate(load_cell_procedure, TWO, [], None, out=None)
        assert Path(result["replaced"]).read_bytes() == before
    today = result["date"]
    kept = {f"cell.{label}.yaml" for label in ("2020-01-31", today, f"{today}.2")}
    assert set(files_of(lab)) == {"bench.yaml", "cell.yaml", *kept}
    assert lab.record("cell.yaml").description == "cell: no. 7"
    assert lab.run("[{wait: 1 s}]").about()["calibration"][0]["date"] == today


@pytest.mark.parametrize(
    ("arguments", "out", "message"),
    [
        ((load_cell_procedure, ["1 kg", "9.80665 N", "0 kg"], [], None), None, "--weight: too few points"),
        ((load_cell_procedure, [], [], None), None, "give either weights"),
        ((load_cell_procedure, ["1", "2"], [], None), None, "--weight: 1 has no unit"),
        ((load_cell_procedure, ["1 kg", "50 kg"], [], None), None, "--weight: give from .* not 50 kg"),
        ((load_cell_procedure, [], ["100 Ω"], None), None, "--shunt: 100 Ω is equivalent to more than"),
        ((load_cell_procedure, TWO, [], None), "cell.yaml", "a simulation never replaces a real record"),
        ((load_cell_procedure, TWO, [], None), "bench.yaml", "not a calibration record"),
        ((load_cell_procedure, TWO, [], None), "cell.yaml/below.yaml", "cannot write here"),
        ((CylinderProcedure, None, 2), None, "--levels: too few points"),
        ((CylinderProcedure, "200 N", 5), None, "--up-to: give from 5.5 N to 110 N"),
        ((CylinderProcedure, None, 5), "cell.yaml", "this is a load-cell record, so it is not replaced"),
        ((DetectorProcedure, [], "1 %"), None, "--resistor: too few points"),
        ((RtdProcedure, "temp", None, "1 %"), None, "--sensor: .*temperature"),
    ],
)
def test_bad_input_changes_no_file(lab, arguments, out, message):
    before = files_of(lab.pneumatic())
    with pytest.raises(InputError, match=message):
        lab.calibrate(*arguments, out=out)
    assert files_of(lab) == before


def test_a_cell_whose_zero_is_too_far_off_to_look_safe_can_be_calibrated(lab):
    lab.shaker("load_cell: {tare: 8 N}")
    assert not lab.run("[{wait: 1 s}]").result()["safe"]
    result = lab.calibrate(load_cell_procedure, TWO, [], None)
    assert (result["outcome"], result["safe"]) == ("completed", True)


def test_a_rig_without_the_part(lab):
    with pytest.raises(InputError, match="add `load_cell` to the rig"):
        lab.pneumatic(cell="").calibrate(CylinderProcedure, None, 5)
    with pytest.raises(InputError, match="this shaker rig has no platinum thermometer"):
        lab.shaker().calibrate(RtdProcedure, None, None, "1 %")


@pytest.mark.process
def test_a_bad_record_is_an_error_with_its_line_and_stays(lab):
    record = lab.folder / "cell.yaml"
    write(record, record.read_text(encoding="utf-8").replace("1.949 GPa", "1.949 V"))
    before = files_of(lab.shaker())
    done = hil("calibrate", "load-cell", lab.bench, "--shunt", "8 kΩ", "--sim", "--yes", code=2)
    assert "cell.yaml:7: modulus: 1.949 V is" in done.err
    assert files_of(lab) == before


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_record_and_shows_the_new_one(lab, monkeypatch):
    lab.shaker().calibrate(load_cell_procedure, TWO, [], None)
    before, sync = files_of(lab), sync_file

    def full(path):
        if path.name.endswith(".part"):
            raise OSError(28, "No space left on device")
        sync(path)

    monkeypatch.setattr("hil.calibrate.storage.sync_file", full)
    with pytest.raises(InputError, match=r"(?s)No space left on device.*span: "):
        lab.calibrate(load_cell_procedure, TWO, [], None)
    assert files_of(lab) == before


@pytest.mark.process
def test_over_sockets_a_pause_and_a_kill_each_vent_the_cylinder(lab):
    before = files_of(lab.pneumatic())
    with (
        served(lab.bench) as rig,
        started("calibrate", "cylinder", rig.bench, "--yes", "--out", lab.folder / "new.yaml") as process,
    ):
        folder = Path(process.stderr.readline().partition(": real instruments")[0])

        def is_pressed():
            return float(rig.ask("psu", "MEAS:VOLT? (@3)")) > 0.5

        def wait_until_pressed():
            wait_for(is_pressed, "pressure")

        wait_until_pressed()
        commands.send(folder, "pause", "the test")
        wait_for(lambda: status_of(folder).get("outcome") == "paused", "the pause")
        assert not is_pressed()
        commands.send(folder, "continue", "the test")
        wait_until_pressed()
        process.kill()
        wait_for(
            lambda: "the guardian made the bench safe" in status_of(folder).get("reason", ""), "the guardian"
        )
        assert not is_pressed()
    wait_for(lambda: not is_locked(folder / schema.GUARDIAN_LOCK), "the guardian's end")
    shutil.rmtree(folder, ignore_errors=True)
    assert files_of(lab) == before

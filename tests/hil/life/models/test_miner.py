import contextlib
import math
import sqlite3
import struct

import pytest
from pytest import approx

from hil import InputError
from hil.life.models import miner, rainflow

# The usual example of the ASTM E1049 count. With N = 1000 / range², its damage is 0.151.
HISTORY = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
CURVE = "reference_amplitude=0.5N reference_cycles=1000 slope=2"
VOLTS = "reference_amplitude=5V reference_cycles=100 slope=2"
SQUARE_WAVE = """
steps:
  - cycle:
      count: 20
      steps:
        - set: {psu.voltage: 10 V}
        - measure: dmm.volts
        - set: {psu.voltage: 0 V}
        - measure: [dmm.volts, dmm.ohms]
"""


def save(folder, *lines):
    (folder / "load.csv").write_text("\n".join(map(str, lines)) + "\n", encoding="utf-8")


def change(run, statement, *values):
    with contextlib.closing(sqlite3.connect(run.folder / "record.sqlite")) as database, database:
        database.execute(statement, values)


def test_the_count():
    halves = [(3, -0.5), (4, -1), (8, 1), (9, 0.5), (8, 0), (6, 1)]
    assert sorted(rainflow(HISTORY)) == sorted([(4, 1, 1), *((*half, 0.5) for half in halves)])
    assert miner((one.count, 1000 / one.range**2) for one in rainflow(HISTORY, repeating=True)) == approx(
        0.155
    )
    assert rainflow([]) == rainflow([3, 3, 3]) == []


@pytest.mark.parametrize("gap", [math.nan, math.inf])
def test_the_library_refuses_a_gap(gap):
    with pytest.raises(InputError, match="sample 3"):
        rainflow([0, 1, gap, 1, 0])


@pytest.mark.parametrize(
    ("heading", "scale", "flags"),
    [("force_N", 1, ""), ("Force (kN)", 0.001, "--signal force"), ("load", 1, "--unit N")],
)
def test_the_sum_over_a_table(command, tmp_path, heading, scale, flags):
    save(
        tmp_path,
        f"time,{heading},note",
        *(f"{time},{load * scale:g},ok" for time, load in enumerate(HISTORY)),
    )
    found = command(f"miner load.csv {CURVE} {flags} --json").json
    assert (found["cycles"], found["damage"], found["repeats"]) == approx((4, 0.151, 1 / 0.151))


def test_a_history_of_strain_feeds_a_strain_model(command, tmp_path):
    save(tmp_path, "strain (%)", *HISTORY)
    assert command("miner load.csv theta=1 alpha=0.5 --model solomon --json").json["damage"] == approx(0.0151)


def test_the_mean_counts_only_with_a_correction(command, tmp_path):
    save(tmp_path, "force_N", 4, 6, 4)
    plain = command(f"miner load.csv {CURVE} --json")
    assert plain.json["damage"] == approx(0.004)
    assert "mean is ignored" in plain.err
    assert "damage: 0.016;" in command(f"miner load.csv {CURVE} correction=goodman strength=10N").out


def test_blocks(command, tmp_path):
    save(tmp_path, "Cycles,Life", "1000,4000", "300,600")
    assert command("miner load.csv --json").json["damage"] == approx(0.75)


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        (["force_N", 0, 1, "NaN", 1], "", "load.csv:4: force_N has no value here; a history with a gap"),
        (["time,force_N", "0,0", "1,", "2,1"], "", "load.csv:3: force_N has no value"),
        (["force_N", 0, 1, '""', 1, 0], "", "load.csv:4: this row has no value"),
        (
            ["time,force_N", *(f"{t},{t % 2}" for t in (0, 1, 2, 3, 4, 5, 9, 10))],
            "",
            "load.csv:8: time jumps",
        ),
        (["time,force_N", *(f"2026-01-05T08:00:0{t}Z,1" for t in (0, 1, 2, 3, 4, 5, 9))], "", "jumps by 4"),
        (["time,force_N", "0,0", "2,1", "1,0"], "", "goes backwards"),
        (["a,b", "0,1"], "", "--signal"),
        (["load", 0, 1], CURVE, "--unit N"),
        (["stress_MPa", 0, 1], CURVE, "is a force, but a pressure"),
        (["force_N", 0, 1], "theta=1 alpha=1 --model solomon", "solomon cannot take force_N in N"),
        (["force_N", 0, 1], "--model syed", "takes no load history"),
        (["force_N", 0, 1], f"{CURVE} amplitude=1N", "the history supplies it"),
    ],
)
def test_gaps_and_bad_input_are_refused(command, tmp_path, lines, flags, message):
    save(tmp_path, *lines)
    assert message in command(f"miner load.csv {flags}", code=2).err


@pytest.mark.slow
def test_a_runs_readings(command, simulate):
    run = simulate(SQUARE_WAVE)
    found = command(f"miner --signal dmm.volts --json {run.folder.as_posix()} {VOLTS}").json
    # 40 readings make 39 half cycles.
    assert found["damage"] == approx(0.195, rel=0.01)
    assert "choose from dmm.ohms, dmm.volts" in command("miner", run.folder, code=2).err
    assert "miss its peaks" in command("miner --signal dmm.ohms", run.folder).err
    assert "no waveforms" in command("miner --waveforms", run.folder, code=2).err
    change(run, "UPDATE readings SET value = NULL, problem = 'garbled' WHERE cycle = 15")
    assert "(garbled); a history with a gap" in command("miner --signal dmm.volts", run.folder, code=2).err
    change(run, "DELETE FROM readings WHERE cycle = 7")
    assert "between cycles 6 and 8" in command("miner --signal dmm.volts", run.folder, code=2).err


def test_each_waveform_stands_for_the_cycles_nearest_to_it(command, simulate):
    run = simulate(SQUARE_WAVE)

    def keep(cycle, amplitude):
        samples = [amplitude * math.cos(math.pi * step / 8) for step in range(3, 51)]
        statement = "INSERT INTO waveforms VALUES (NULL, ?, 'drive', 'V', 0, 0, ?, 0.001, ?)"
        change(run, statement, str(cycle), cycle, struct.pack("<48f", *samples))

    keep(0, 5)
    keep(10, 10)
    line = f"miner --waveforms --json {run.folder.as_posix()} {VOLTS}"
    found = command(line)
    assert (found.json["cycles"], found.json["damage"]) == approx((20, 5 / 100 + 15 / 25))
    assert "this is an estimate" in found.err
    keep(15, math.nan)
    assert "waveform of cycle 15" in command(line, code=2).err

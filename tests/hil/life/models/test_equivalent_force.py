import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import odeint

from hil.life.models import Simulation, ThermalCycle, equivalent_force, read_simulations
from support import EXAMPLES, ROOT

TABLE = EXAMPLES / "tables" / "fr4_board.csv"
# Formánek 2014, Table 9.1: the range, its force and its life.
THESIS = [
    (-20, 120, 82, 2548),
    (-40, 90, 66, 3136),
    (-20, 90, 61, 3361),
    (0, 90, 54, 3827),
    (20, 90, 44, 4738),
]


@pytest.mark.slow
def test_each_row_left_out_is_predicted_within_15_percent_as_the_docs_say(command):
    rows = read_simulations(TABLE)
    errors = [
        equivalent_force(ThermalCycle(cold, hot, 3600), rows[:index] + rows[index + 1 :]).force / force - 1
        for index, (cold, hot, force, _) in enumerate(THESIS)
    ]
    assert max(map(abs, errors)) < 0.15
    assert command("equivalent --thermal 0..100C --json", TABLE).json["leave_one_out"] == approx(errors)
    page = (ROOT / "docs" / "equivalent-force.md").read_text(encoding="utf-8").replace("−", "-")
    assert all(f"| {100 * error:+.1f} % |" in page for error in errors)


@pytest.mark.slow
@pytest.mark.parametrize(("cold", "hot", "force", "cycles"), THESIS)
def test_a_row_of_the_table_comes_back(cold, hot, force, cycles):
    found = equivalent_force(ThermalCycle(cold, hot, 3600), read_simulations(TABLE))
    assert found.force == approx(force, rel=0.015)
    assert (found.life, found.test_time, found.thermal_time) == approx(
        (cycles, cycles * 120, cycles * 3600), rel=0.005
    )
    assert found.outside == ()


def integrated(period, ramp, strain, cold, hot):
    """Creep in the third cycle of a joint that is integrated by other code. `strain` is the whole range."""

    def rates(state, time, start, end, length):
        celsius = cold + (hot - cold) * (start + (end - start) * time / length)
        flow = 277_984 * abs(math.sinh(0.02447 * state[0])) ** 6.41 * math.exp(-6500 / (celsius + 273.15))
        return 43_809 * (strain * (end - start) / length - math.copysign(flow, state[0])), flow

    state = np.zeros(2)
    for _ in range(3):
        state[1] = 0
        for leg in ((0, 1, ramp), (1, 1, period / 2 - ramp), (1, 0, ramp), (0, 0, period / 2 - ramp)):
            state = odeint(rates, state, [0, leg[2]], args=leg, rtol=1e-6, atol=1e-9)[-1]
    return state[1]


@pytest.mark.slow
def test_the_model_carries_a_board_to_other_temperatures_and_times():
    def thermal(cold, hot, period, ramp):
        return integrated(period, ramp, 3e-5 * (hot - cold), cold, hot)

    def bent(force, temperature, period):
        return integrated(period, period / 4, 6e-5 * force, temperature, temperature)

    table = [
        Simulation(
            ThermalCycle(cold, hot, 3600), thermal(cold, hot, 3600, 900), force, 70, 120, bent(force, 70, 120)
        )
        for cold, hot, force in ((-20, 120, 80), (-40, 80, 60), (20, 90, 40))
    ]
    found = equivalent_force(ThermalCycle(-55, 100, 1200, dwell=540), table, temperature=35, period=20)
    assert found.creep == approx(thermal(-55, 100, 1200, 60), rel=0.01)
    assert bent(found.force, 35, 20) == approx(found.creep, rel=0.01)
    assert found.life == approx(1 / (0.0513 * found.creep))


def test_one_row_is_enough_to_scale_from():
    row = read_simulations(TABLE)[0]
    row = replace(row, force_creep=row.creep)
    assert equivalent_force(row.thermal, [row]).force == approx(82)
    assert equivalent_force(ThermalCycle(20, 90, 3600), [row]).force == approx(44, rel=0.15)


@pytest.mark.slow
def test_it_says_how_far_outside_the_calibration_a_request_lies(command):
    found = command('equivalent --thermal "-40..120 °C" --period 90s --json', TABLE)
    outside = {one["quantity"]: one["by"] for one in found.json["outside"]}
    assert outside == approx({"swing": 20, "force": found.json["force_N"] - 82, "rig's period": 0.5})
    assert "the swing, 160 K, is 20 K above the table's 70 to 140 K" in found.err


@pytest.mark.slow
def test_a_table_in_other_units_and_another_country_gives_the_same(command, tmp_path):
    lines = [
        "Cold (K);HOT [°C];period_h;creep (%);Life;Force (kN);force temperature °C;force_period_s;force_creep"
    ]
    for row in read_simulations(TABLE):
        cells = (row.thermal.cold + 273.15, row.thermal.hot, 1, 100 * row.creep, row.life, row.force / 1000)
        lines.append(";".join(f"{cell:g}" for cell in (*cells, 70, 120, row.force_creep)).replace(".", ","))
    (tmp_path / "mine.csv").write_text("\r\n".join(lines), encoding="cp1252")
    assert (
        command("equivalent mine.csv --thermal 0..100C").out
        == command("equivalent --thermal 0..100C", TABLE).out
    )


@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ("period_min,creep", "period,creep", "", "name the unit of 'period'"),
        ("force_N", "force_MPa", "", "must have a unit such as N"),
        (",force_creep", ",other", "", "no column named 'force_creep'"),
        ("7.35e-3", "0.735", "", "mine.csv:5: no joint creeps that far"),
        ("7.35e-3", "7.35e-2", "", "check that the table is of one board"),
        ("3136", "3.136", "", "mine.csv:5: 3.136 cycles is no fatigue life"),
        (",66,", ",-66,", "", "mine.csv:5: force_N: it must be positive"),
        ("-40,90", "90,-40", "", "mine.csv:5: hot − cold"),
        (",66,70,", ",66,80,", "", "(--temperature)"),
        ("", "", "--temperature 230C", "melts"),
        ("", "", "--thermal-dwell 30min", "no time for the ramps"),
        ("", "", "--bench mine.yaml", "add --out"),
    ],
)
def test_bad_input_is_explained(command, tmp_path, old, new, flags, message):
    (tmp_path / "mine.csv").write_text(TABLE.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert message in command(f"equivalent mine.csv --thermal 0..100C {flags}", code=2).err

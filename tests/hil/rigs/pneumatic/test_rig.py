import math

import pytest

import hil
from hil.record.reader import fact
from support import EXAMPLES, write
from support.pneumatic import FATIGUE, bench_with

TAPS = (
    "    board: dmm_board\n",
    "    taps:\n"
    + "".join(f"      LED{n}: {{instrument: scanner, channel: {114 + n}}}\n" for n in range(1, 7)),
)


def plant(run):
    return fact(run, "sim")["plant"]


def test_pressure_follows_the_two_areas_and_the_valve_switches_vented(simulate):
    run = simulate(
        """
        steps:
          - for_each:
              name: force
              in: [82 N, -82 N, 30 N]
              steps: [{set: {force: $force}}, {wait: 5 s}, {measure: {signal: [pressure, pull_pressure]}}]
        """,
        bench=bench_with(),
    )
    push, pull = math.pi * 0.01**2, math.pi * (0.01**2 - 0.004**2)
    pascals = [83.5 / push, 0, 83.5 / pull, 83.5 / pull, 31.5 / push, 0]
    assert [row["value"] * 1e5 for row in run.readings(source="measure")] == pytest.approx(pascals, abs=200)
    assert plant(run)["hardest_reversal"] < 0.15
    assert plant(run)["force"] == pytest.approx(0, abs=6)


def test_heating_stays_within_a_current_limit_that_is_no_whole_milliampere(simulate):
    bench = bench_with("", ("max_current: 700 mA", "max_current: 650.7 mA"))
    run = simulate("steps: [{set: {temperature: 70 °C}}, {wait: 5 s}, {measure: led_current}]", bench=bench)
    assert run.result()["outcome"] == "completed"
    assert next(run.readings())["value"] == pytest.approx(0.6507, abs=0.001)


@pytest.mark.slow
def test_heating_does_not_wind_up_at_its_current_limit(simulate):
    run = simulate(FATIGUE, bench=bench_with(), parameters={"cycles": 1, "temperature": "105 °C"})
    assert 104 < plant(run)["hottest"] < 106.5
    assert max(row["value"] for row in run.readings(signal="led_current")) == pytest.approx(0.7, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("open_sensor", "cannot be read"),
        ("runaway_heater", "interlock on temperature above 90 °C"),
        ("detached_sensor", "check that the sensor is on the board"),
        ("stuck_valve", "valve is stuck"),
        ("air_loss", "the hold did not clear within 1 h"),
    ],
)
def test_each_shipped_fault_aborts_safely_and_fails_no_specimen(simulate, fault, reason):
    scenario = f"faults: [{{fault: {fault}, at: 15 min}}]"
    run = simulate(FATIGUE, bench=bench_with(), faults=scenario)
    result = run.result()
    assert (result["outcome"], result["safe"], result["specimens"][0]["status"]) == (
        "aborted",
        True,
        "survived",
    )
    assert reason in result["reason"]
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.slow
def test_after_air_loss_it_goes_on_with_each_reading_once(simulate):
    scenario = (EXAMPLES / "faults" / "air_loss.yaml").read_text(encoding="utf-8")
    run = simulate(FATIGUE, bench=bench_with(), faults=scenario, parameters={"cycles": 12})
    assert "hold" in [event["type"] for event in run.events()]
    assert [(row["cycle"], row["tag"]) for row in run.readings(source="measure")] == [
        (cycle, tag) for cycle in range(1, 13) for tag in ("peak", "zero", "valley")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("at", "life"), [("1 min", 0), ("15 min", 4)])
def test_an_open_string_is_the_specimens_failure_also_in_prepare(simulate, at, life):
    result = simulate(
        FATIGUE, bench=bench_with(), faults=f"faults: [{{fault: open_string, at: {at}}}]"
    ).result()
    assert (result["outcome"], result["specimens"][0]["status"]) == ("completed", "failed")
    assert result["specimens"][0]["life"] == life


@pytest.mark.slow
def test_with_taps_the_broken_led_fails_and_its_neighbours_are_suspended(simulate):
    run = simulate(FATIGUE, bench=bench_with("strength: 0.01", TAPS), specimens=["L{1..6}"])
    specimens = run.result()["specimens"]
    failed = [one for one in specimens if one["status"] == "failed"]
    assert failed
    assert {one["status"] for one in specimens} == {"failed", "suspended"}
    for one in failed:
        assert abs(one["life"] - one["sim_truth"]) <= 1
    assert next(run.readings(signal="resistance"))["value"] == pytest.approx(
        0.3 + 2 * 0.02957 / 0.3, rel=0.01
    )


SQUARE = """
interlocks: [{signal: supply_pressure, below: 4 bar}]
steps: [{square: {force: 60 N, frequency: 2 Hz, count: 500}}, {measure: resistance}]
"""


def test_square_wave_cycles_are_counted(simulate):
    run = simulate(SQUARE, bench=bench_with())
    assert (run.result()["cycles"], run.result()["cycles_at_most"]) == (500, 500)
    assert plant(run)["swings"] == pytest.approx(500, abs=0.1)
    assert plant(run)["board"]["damage"] > 0


def test_interrupted_square_wave_cycles_are_bounded(simulate):
    run = simulate(SQUARE, bench=bench_with(), faults="faults: [{fault: air_loss, at: 100.3 s}]")
    result = hil.resume(run.folder, faults=write(run.folder.parent / "none.yaml", "faults: []"), report=False)
    assert result["cycles"] == 500
    assert 500 <= plant(run)["swings"] <= result["cycles_at_most"] <= 510


@pytest.mark.slow
def test_a_chamber_can_be_the_heater(simulate):
    bench = bench_with(
        "",
        ("  heating: {max: 110 °C}", "  chamber: {instrument: oven, min: 20 °C, max: 100 °C, safe: off}"),
        (
            "instruments:\n",
            'instruments:\n  oven: {driver: watlow-f4t, resource: "TCPIP::127.0.0.1::1::SOCKET"}\n',
        ),
    )
    run = simulate(FATIGUE, bench=bench, parameters={"cycles": 3})
    assert run.result()["outcome"] == "completed"
    assert list(run.readings(signal="temperature"))[-1]["value"] == pytest.approx(70, abs=1)
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("channel: 103", "channel: 111", "channel 111 of scanner is wired twice"),
        ("max_force: 110 N", "max_force: 200 N", "beyond the regulator's full_scale"),
        (
            "regulator: {instrument: psu",
            "regulator: {instrument: scanner",
            "cannot serve as a supply; use psu",
        ),
        ("sense: dmm_sense", "sense: dmm_sens", "did you mean 'dmm_sense'"),
    ],
)
def test_wrong_wiring_is_refused(simulate, old, new, message):
    with pytest.raises(hil.InputError, match=rf"bench.yaml:\d+: .*{message}"):
        simulate("steps: []", bench=bench_with("", (old, new)))

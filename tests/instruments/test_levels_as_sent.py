"""The level that is sent is the level that was checked."""

import pytest

import hil
from hil.launch.job import load_bench, on_disk
from instruments.level_format import LevelFormat
from notation.units import evaluate
from sim.links.in_process import TextConnection
from support import BENCH, write_sequence

BIPOLAR = BENCH.replace("min: 0 V", "min: -12 V")
SUPPLY = """
instruments:
  psu:
    driver: keysight-e36312a
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs: {voltage: {channel: 1, unit: V, max: 5 V / 3, safe: 0 V, current_limit: 1 A}}
"""
CHAMBER = """
instruments:
  oven:
    driver: espec-p300
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs: {air: {min: -10 °C, max: 85.06 °C, safe: off}}
"""


@pytest.fixture
def sent(monkeypatch):
    """Gives what followed a header in each message that a simulated instrument was sent."""
    messages, exchange = [], TextConnection.exchange

    def noting(link, commands, queries, *more):
        messages.extend((*commands, *queries))
        return exchange(link, commands, queries, *more)

    monkeypatch.setattr(TextConnection, "exchange", noting)
    return lambda header: [one.removeprefix(header) for one in messages if one.startswith(header)]


@pytest.mark.parametrize(
    ("style", "level", "text"),
    [
        ("", 5e-5, "0.00005"),
        ("", -1.5e-12, "-0.0000000000015"),
        ("", 2e12, "2000000000000"),
        ("", -0.0, "0"),
        (".3f", -0.0004, "0.000"),
        ("+07.2f", -0.001, "+000.00"),
        (".2E", 5e-5, "5.00E-05"),
        ("03d", 6.7, "007"),
    ],
)
def test_texts(style, level, text):
    assert LevelFormat(style).text(level) == text
    assert LevelFormat(style).rounded(level) == float(text)


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("0.1 V + 0.2 V - 0.3 V", "V", 0),
        ("1000.1 V - 1 kV - 100 mV", "V", 0),
        ("300 mV - 3 * 0.1 V", "mV", 0),
        ("32 °F", "°C", 0),
        ("0 °C", "°F", 32),
        ("1 A + 1 nA - 1 A", "nA", 1),
        ("2 pA - 1 pA", "A", 1e-12),
    ],
)
def test_arithmetic_leaves_no_residue(text, unit, number):
    assert evaluate(text).to(unit) == number


def test_a_sweep_and_a_ramp_pass_through_zero(simulate, sent):
    sequence = """
    steps:
      - for_each: {name: v, in: {from: -0.3 V, to: 0.3 V, step: 0.1 V}, steps: [{set: {psu.voltage: $v}}]}
      - set: {psu.voltage: -0.1 V}
      - ramp: {output: psu.voltage, to: 0.2 V, over: 0.06 s}
    """
    simulate(sequence, bench=BIPOLAR)
    assert "-0.3 -0.2 -0.1 0 0.1 0.2 0.3 -0.1 0 0.1 0.2" in " ".join(sent("VOLT "))


@pytest.mark.parametrize("style", [".0f", "d", ".1e"])
def test_no_level_rounds_past_a_limit(simulate, sent, style):
    bench = BIPOLAR.replace("12 V", "11.6 V").replace("{value}", f"{{value:{style}}}")
    steps = "steps: [{set: {psu.voltage: -11.6 V}}, {ramp: {output: psu.voltage, to: 11.6 V, over: 9 s}}]"
    run = simulate(steps, bench=bench)
    levels = [*map(float, sent("VOLT "))]
    assert (run.result()["outcome"], min(levels), max(levels)) == ("completed", -11, 11)
    assert any(
        "-11.6 V, and sends -11 V" in one["message"] for one in run.events() if one["type"] == "warning"
    )


def test_a_built_in_supply_keeps_its_limit_and_writes_no_exponent(simulate, sent):
    simulate("steps: [{set: {psu.voltage: 5 V / 3}}, {set: {psu.voltage: 50 µV}}]", bench=SUPPLY)
    assert {"1.66666666,(@1)", "0.00005,(@1)"} <= set(sent("VOLT "))


def test_a_chamber_keeps_its_limit_and_writes_no_negative_zero(simulate, sent):
    simulate("steps: [{set: {oven.air: 85.06 °C}}, {set: {oven.air: -0.04 °C}}]", bench=CHAMBER)
    assert sent("TEMP, S") == ["85.0", "0.0"]


def test_a_sweep_that_a_format_changes_is_named_once(tmp_path):
    steps = "steps: [{for_each: {name: v, in: [1 V, 1.26 V, 1.34 V], steps: [{set: {psu.voltage: $v}}]}}]"
    [warning] = hil.check(write_sequence(tmp_path, steps, BENCH.replace("{value}", "{value:.1f}")))[
        "warnings"
    ]
    assert warning["line"] == 1
    assert "1.26 V, and sends 1.3 V" in warning["message"]


def test_a_level_that_rounds_to_nothing_is_refused(tmp_path):
    bench = BENCH.replace("{value}", "{value:.3f}")
    with pytest.raises(hil.InputError, match=r"sequence.yaml:1: .*0.0004 V, and sends 0 V"):
        hil.check(write_sequence(tmp_path, "steps: [{set: {psu.voltage: 400 µV}}]", bench))


def test_a_changed_safe_level_forbids_a_run_but_the_bench_still_loads_to_be_made_safe(tmp_path):
    bench = BENCH.replace("{value}", "{value:d}").replace("safe: 0 V", "safe: 0.6 V")
    with pytest.raises(hil.InputError, match=r"bench.yaml:8: safe: .* sends 0.6 V as 1 V"):
        hil.check(write_sequence(tmp_path, "steps: [{wait: 1 s}]", bench))
    assert load_bench(on_disk(tmp_path / "bench.yaml")).drivers["psu"].safe_actions()

import pytest

import hil
from support import write
from support.led_ageing import BENCH as LED_BENCH

IDLE = "instruments: {}"


def column(run, name, **filters):
    return [row[name] for row in run.readings(**filters)]


@pytest.mark.slow
def test_cycles_keep_their_period_and_number_their_readings(simulate):
    run = simulate(
        """
        steps:
          - measure: {signal: dmm.volts, tag: before}
          - cycle: {count: 3000, period: 0.7 s, steps: [{wait: 0.1 s}, {measure: dmm.volts}]}
          - repeat: {count: 2, steps: [{measure: {signal: dmm.volts, tag: after}}]}
        """
    )
    assert column(run, "cycle") == [0, *range(1, 3001), 3000, 3000]
    times = column(run, "elapsed_s")[1:-2]
    assert times == pytest.approx([0.1 + 0.7 * number for number in range(3000)], abs=0.02)
    assert run.result()["specimens"][0]["life"] == 3000


def test_a_ramp_is_a_straight_line(simulate):
    run = simulate(
        """
        monitor: {signal: dmm.volts, every: 10 s}
        steps:
          - set: {psu.voltage: 2 V}
          - ramp: {output: psu.voltage, to: 12 V, over: 100 s}
          - ramp: {output: psu.voltage, to: 6 V, rate: 6 V/min}
          - measure: dmm.volts
        """
    )
    for row in list(run.readings(source="monitor"))[1:]:
        line = 12 - abs(row["elapsed_s"] - 100) / 10
        assert row["value"] == pytest.approx(line, abs=0.11)
    assert column(run, "value", source="measure") == [6]
    assert run.result()["elapsed_s"] == pytest.approx(160, abs=0.05)


def test_for_each_if_and_include(simulate, tmp_path):
    write(
        tmp_path / "part.yaml",
        """
        parameters: {level: 1 V, label: none}
        steps: [{set: {psu.voltage: $level}}, {measure: {signal: psu.current, tag: $label}}]
        """,
    )
    run = simulate(
        """
        steps:
          - for_each:
              name: volts
              in: {from: 2 V, to: 6 V, step: 2 V}
              steps:
                - include: {file: ../part.yaml, with: {level: $volts / 2, label: half of $volts}}
                - if:
                    signal: dmm.volts
                    above: 2.5 V
                    then: [{log: high at $volts}]
                    else: [{log: low}]
        """
    )
    assert column(run, "value", source="measure") == pytest.approx([0.1, 0.2, 0.3])
    assert column(run, "tag", source="measure") == ["half of 2 V", "half of 4 V", "half of 6 V"]
    assert [event["message"] for event in run.events() if event["type"] == "log"] == [
        "low",
        "low",
        "high at 6 V",
    ]


def test_wait_until_needs_the_whole_time(simulate):
    run = simulate(
        "steps: [{wait_until: {signal: dmm.temperature, within: 1 °C, of: 25 °C, for: 1 min}}]",
        faults="faults: [{fault: stuck_reading, signal: dmm.temperature, value: 27°C, at: 30.5s, for: 10s}]",
    )
    assert run.result()["elapsed_s"] == pytest.approx(101, abs=0.1)


def test_a_timeout_aborts_and_says_what_was_read(simulate):
    result = simulate(
        "steps: [{wait_until: {signal: dmm.temperature, above: 30 °C, timeout: 90 s}}]"
    ).result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert "sequence.yaml:1: timeout after 1 min 30 s" in result["reason"]
    assert "25 °C" in result["reason"]


@pytest.mark.parametrize(("on_fail", "readings"), [("stop", 0), ("continue", 1)])
def test_a_failed_check_sets_the_outcome(simulate, on_fail, readings):
    run = simulate(
        f"steps: [{{check: {{signal: dmm.ohms, below: 50 Ω, on_fail: {on_fail}}}}}, {{measure: dmm.ohms}}]"
    )
    assert run.result()["outcome"] == "check_failed"
    assert len(column(run, "value", source="measure")) == readings


def test_a_derived_signal_has_its_dimensions_checked(simulate):
    sequence = """
    derived: {power: {value: $psu.current * $dmm.volts, unit: mW}}
    steps: [{set: {psu.voltage: 5 V}}, {measure: power}]
    """
    assert column(simulate(sequence), "value") == [2500]
    with pytest.raises(hil.InputError, match="a power, but a force is expected"):
        simulate(sequence.replace("mW", "N"))


@pytest.mark.slow
def test_a_derived_signal_is_per_specimen_if_its_source_is(simulate):
    sequence = """
    specimens: [A-1, B-1]
    derived: {power: {value: $forward_voltage * 50 mA, unit: mW}}
    steps: [{set: {current: 50 mA}}, {wait: 1 min}, {measure: {signal: [forward_voltage, power]}}]
    """
    run = simulate(sequence, bench=LED_BENCH)
    assert column(run, "specimen", signal="power") == ["A-1", "B-1"]
    volts = column(run, "value", signal="forward_voltage")
    assert column(run, "value", signal="power") == pytest.approx([50 * one for one in volts], rel=1e-3)


def test_a_year_of_virtual_time_passes(simulate):
    result = simulate(
        "steps: [{repeat: {count: 400, period: 1 d, steps: [{wait: 1 us}]}}]", bench=IDLE
    ).result()
    assert result["specimens"][0]["life"] == pytest.approx(9600)
    assert result["specimens"][0]["unit"] == "h"


def test_if_does_not_guess_when_it_cannot_read(simulate):
    run = simulate(
        "steps: [{if: {signal: dmm.volts, above: 1 V, then: [], else: [{log: guessed}]}}]",
        faults="faults: [{fault: overload, instrument: dmm}]",
    )
    assert run.result()["outcome"] == "aborted"
    assert "log" not in [event["type"] for event in run.events()]


def test_a_run_of_invalid_readings_is_warned_of(simulate):
    run = simulate(
        "steps: [{repeat: {count: 30, steps: [{measure: dmm.volts}]}}]",
        faults="faults: [{fault: overload, instrument: dmm}]",
    )
    [warning] = [event["message"] for event in run.events() if event["type"] == "warning"]
    assert "dmm.volts in a row are invalid (overload)" in warning

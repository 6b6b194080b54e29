"""What `hil check` refuses, with its line."""

import re

import pytest

import hil
from support import hil as command
from support import write_sequence
from support.led_ageing import BENCH, sequence

STEP = "step: [{time: 0 s, current: 90 mA}, {time: 60 s, current: 0 mA}], period: 2 min"


def refusal(folder, text, bench=BENCH):
    with pytest.raises(hil.InputError) as caught:
        hil.check(write_sequence(folder, text, bench))
    return str(caught.value)


@pytest.mark.process
def test_a_channel_wired_twice_is_refused_with_both_lines(tmp_path):
    path = write_sequence(tmp_path, sequence(), BENCH.replace("daq 110..112", "daq 106..108"))
    outcome = command("check", path, code=2)
    assert "bench.yaml:14: channel 106 of daq is wired twice, also on line 13" in outcome.err + outcome.out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("psu 3", "psu 2", "14: channel 2 of psu is wired twice"),
        ("psu 3", "psu 1", "14: psu 1 gives up to 6 V and 5 A"),
        ("psu 3", "psu 4", "14: psu: it has no channel 4"),
        ("psu 3", "psu 1..2", "14: source: 2 sources cannot share 3 LEDs"),
        ("psu 3", "daq 120", "14: daq .* cannot serve as a supply; use psu"),
        ("psu 3", "psu.drive", "14: psu declares no 'drive'"),
        ("daq 104..106", "daq 104..105", "13: light: 2 channels for the 3 LEDs"),
        ("daq 104..106", "daq 106..104", "13: light: the range 106..104 must run upwards"),
        ("daq 104..106", "daq 104-106", "13: light: write an instrument and its channels"),
        ("daq 104..106", "[]", "13: light: write an instrument and its channels"),
        ("daq 104..106", "dag 104..106", "13: unknown instrument 'dag'"),
        ("daq 204..206", "daq 219..221", "14: daq: it has no channel 221"),
        (", saturation: 10 V", "", "11: light_sensor: a photodiode takes `responsivity` and `saturation`"),
        (
            "photodiode, responsivity: 2 mV/lx, saturation: 10 V",
            "tsl2561, gain: 2, integration: 101 ms",
            "no gain",
        ),
        (
            "photodiode, responsivity: 2 mV/lx, saturation: 10 V",
            "tsl2561, gain: 1, integration: 101 ms",
            "infrared",
        ),
    ],
)
def test_wrong_wiring(tmp_path, old, new, message):
    assert re.search(message, refusal(tmp_path, sequence(), BENCH.replace(old, new)))


def test_sensors_on_a_card_of_relays_are_refused_once_a_line(tmp_path):
    message = refusal(tmp_path, sequence(), BENCH.replace("2: DAQM900A", "2: DAQM903A"))
    assert re.findall(r"(\d+): daq: channel (\d+) is a relay", message) == [("13", "201"), ("14", "204")]


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        ("{constant: 200 mA, period: 1 min}", "beyond the bench's limit, a maximum of 150 mA"),
        ("{period: 1 min}", "needs one of `constant`"),
        (f"{{{STEP}}}", "say with `measure_at`"),
        (f"{{{STEP}, measure_at: 70 s}}", "the LEDs must be lit then"),
        (f"{{{STEP}, measure_at: 3 min}}", "must lie within the period"),
        (f"{{{STEP}, measure_at: 59.9 s}}", "but the profile leaves 0.1 s"),
        (f"{{{STEP.replace('2 min', '24 h')}, measure_at: 9 s}}", "first read after 24 h, when the step has"),
        ("{linear: [{time: 5 s, current: 9 mA}], period: 1 min}", "must start at 0 s"),
        ("{leds: A, constant: 9 mA, period: 1 min}", "no profile drives B-1 to B-3"),
        ("{leds: C, constant: 9 mA, period: 1 min}", "no module or position 'C'"),
        ("{leds: A-1, constant: 9 mA, period: 1 min}, {constant: 8 mA, period: 1 min}", "are in series"),
        (", ".join(["{leds: A, constant: 9 mA, period: 1 min}"] * 2), "A-1 is in two profiles"),
        (", ".join(["{constant: 9 mA, period: 1 min}"] * 2), "only one profile can take the rest"),
        (", ".join(["{constant: 9 mA, period: 1 min}"] * 9), "1 to 8 profiles, not 9"),
    ],
)
def test_wrong_profiles(tmp_path, profiles, message):
    assert re.search(f"sequence.yaml:12: .*{message}", refusal(tmp_path, sequence(profiles)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sequence(specimens="[a, b, a]"), "1: duplicate specimen 'a'"),
        (sequence(specimens="[a, {id: r, reference: true}]"), "1: the reference r would be aged"),
        (
            sequence(more="  - age: {for: 1 h, profiles: {constant: 50 mA, period: 1 min}}"),
            "13: A-1 to A-3 would",
        ),
        (
            sequence().replace("  - age:", "  - measure: light\n  - age:"),
            "13: light is measured before the reference run",
        ),
        (sequence().replace("settle: 30 s", "ambient: light"), "12: two-wire Pt100s are calibrated against"),
    ],
)
def test_wrong_sequences(tmp_path, text, message):
    assert f"sequence.yaml:{message}" in refusal(tmp_path, text)

"""A reply's own unit or decimal comma is converted or refused, and never cut off."""

import math

import pytest

import hil
from hil.launch.job import load_bench, on_disk
from instruments.errors import BadReply
from instruments.reply_format import ReplyFormat
from support import BENCH, write, write_sequence

SPACES = {"field": 1, "separator": " "}


@pytest.mark.parametrize(
    ("reply", "unit", "keys", "value"),
    [
        ("1.2 mA", "A", {}, 0.0012),
        ("1.2 mA", "A", {"suffix": "mA"}, 0.0012),
        ("1.2 mA", "A", {"suffix": "A"}, 0.0012),
        ("1.2 A", "mA", {"suffix": "mA"}, 1200),
        ("850uA", "mA", {"suffix": "mA"}, 0.85),
        ("1.2 mA DC", "A", {"suffix": "DC"}, 0.0012),
        ("1.2 mA OK", "A", {"suffix": "OK"}, 0.0012),
        ("1.2 mA;OK", "A", {"suffix": "mA;OK"}, 0.0012),
        ("1.2 mA", "A", SPACES, 0.0012),
        ("1.2,mA,OK", "A", {"field": 1}, 0.0012),
        ("I(mA)=1.2", "A", {"prefix": "I(mA)="}, 0.0012),
        ("+1.5E+02mVDC", "V", {}, 0.15),
        ("4.7 KOHM", "Ω", {}, 4700),
        ("4.7 MOhm", "Ω", {}, 4.7e6),
        ("4.7k", "Ω", {"suffix": "k"}, 4700),
        ("4.7k", "kΩ", {"suffix": "k"}, 4.7),
        ("12 MV", "mV", {"suffix": "MV"}, 12),
        ("212 F", "°C", {"suffix": "F"}, 100),
        ("31.5 C", "°C", {"suffix": "C"}, 31.5),
        ("300 K", "°C", {}, 26.85),
        ("250 kPa", "bar", {}, 2.5),
        ("100 PSI", "bar", SPACES, 6.894757),
        ("45 %", "%RH", {"suffix": "%"}, 45),
        ("1.5 N", "V", {"suffix": "N"}, 1.5),
        ("1.5 V", "", {"suffix": "V"}, 1.5),
        ("V 12.0 A 1.5", "V", {"field": 2, "separator": " "}, 12),
        ("1,25", "V", {"decimal": "comma"}, 1.25),
        ("1,25 mV;2,5 mV", "V", {"decimal": "comma", "field": 2, "separator": ";"}, 0.0025),
        ("1,25", "V", {"decimal": "point", "field": 1}, 1),
        ("1,25", "V", {"field": 1, "has_next_field": True}, 1),
        ("12,0,1", "V", {"field": 2}, 0),
        ("1.5,25", "V", {"field": 1}, 1.5),
        ("OL", "Ω", {"open_circuit": ("OL",)}, math.inf),
        ("ol MOHM", "Ω", {"open_circuit": ("OL",)}, math.inf),
        ("OL", "Ω", {"open_circuit": ("OL",), "field": 2}, math.inf),
        ("3,O.L", "Ω", {"open_circuit": ("OL", "O.L"), "field": 2}, math.inf),
        ("9999", "Ω", {"open_circuit": ("9999",)}, math.inf),
        ("99991", "Ω", {"open_circuit": ("9999",)}, 99991),
        ("9.9E37 mOhm", "Ω", {"overload_is_open": True}, math.inf),
    ],
)
def test_what_is_converted(reply, unit, keys, value):
    assert ReplyFormat(unit, **keys).reading(reply).value == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("reply", "unit", "keys", "advice"),
    [
        ("1,25", "V", {}, "decimal: comma"),
        ("1,25", "V", {"field": 1}, "decimal: comma"),
        ("-0,05 V", "V", {"field": 1}, "decimal: comma"),
        ("CH1,1,25", "V", {"field": 2}, "decimal: comma"),
        ("+1,25E+00,+2,50E-01", "V", {"field": 2}, "decimal: comma"),
        ("1,25;2,5", "V", {"field": 1, "separator": ";"}, "decimal: comma"),
        ("1.250", "V", {"decimal": "comma"}, "expected a decimal comma"),
        ("1.2 mV", "A", {}, "cannot be converted"),
        ("1.2 mV", "A", SPACES, "cannot be converted"),
        ("1.2,mV", "A", {"field": 1}, "cannot be converted"),
        ("1.2 MV", "V", {}, "more than one meaning"),
        ("1.2,MOHM", "Ω", {"field": 1}, "more than one meaning"),
        ("1.2 k", "Ω", SPACES, "more than one meaning"),
        ("1.2 mV", "", {"suffix": "V"}, "set `unit`"),
        ("OL", "Ω", {}, "open_circuit"),
        ("OLD", "Ω", {"open_circuit": ("OL",)}, "expected a number"),
    ],
)
def test_what_is_refused(reply, unit, keys, advice):
    with pytest.raises(BadReply, match=advice):
        ReplyFormat(unit, **keys).reading(reply)


def test_a_simulated_instrument_answers_as_it_is_declared(simulate):
    bench = (
        BENCH.replace("timeout: 0.5 s", "timeout: 0.5 s\n    decimal: comma")
        .replace("unit: A,", "unit: A, suffix: mA,")
        .replace("sim: 100 Ω", "open_circuit: OL, sim: {value: 100 Ω, needs: psu.voltage}")
    )
    steps = "steps: [{measure: dmm.ohms}, {set: {psu.voltage: 2.5 V}}, {measure: [psu.current, dmm.ohms]}]"
    values = [one["value"] for one in simulate(steps, bench=bench).readings() if one["source"] == "measure"]
    assert values == [math.inf, 0.25, 100]


def test_a_read_back_is_converted_and_compared_with_what_was_sent(tmp_path):
    bench = BENCH.replace("{value}", "{value:.1f}").replace("safe: 0 V", "safe: 0 V, tolerance: 1 mV")
    output = load_bench(on_disk(write(tmp_path / "b.yaml", bench))).drivers["psu"].settings.outputs["voltage"]
    replies = ("1300 mV", "1.300V", "1.26", "1.3 mV", "9.9E37")
    assert [output.confirms(one, 1.26, ReplyFormat("V")) for one in replies] == [
        True,
        True,
        False,
        False,
        False,
    ]


def test_a_suffix_of_another_kind_is_found_before_the_run(tmp_path):
    bench = BENCH.replace("unit: A,", "unit: A, suffix: mV,")
    with pytest.raises(hil.InputError, match=r"bench.yaml:10: suffix: mV cannot be converted to A"):
        hil.check(write_sequence(tmp_path, "steps: [{measure: psu.current}]", bench))

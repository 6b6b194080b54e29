import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments import replies
from instruments.errors import BadReply
from sim.bases import scpi_syntax
from sim.bases.scpi_syntax import ScpiError


@pytest.mark.slow
@given(st.floats(-1e30, 1e30), st.sampled_from(["{:+.8E}", "{!r}", " {:.12g}\r"]))
def test_a_number_reads_back(value, style):
    assert replies.reading(style.format(value)).value == pytest.approx(value, rel=1e-8, abs=1e-300)


@pytest.mark.parametrize(
    "reply", ["", "1_000", "1,5", "0x10", "1.2.3", "+1.0E", "１２", "1 2", "1.0V", "--1"]
)
def test_what_is_not_plainly_a_number_is_a_bad_reply(reply):
    with pytest.raises(BadReply):
        replies.reading(reply)


@pytest.mark.parametrize("reply", ["+9.90000000E+37", "-9.9E37", "9.91e37", "NaN", "inf", "1E999"])
def test_a_special_value_is_never_a_number(reply):
    assert math.isnan(replies.reading(reply).value)
    assert replies.reading(reply).problem


@pytest.mark.slow
@given(st.text(max_size=20) | st.text("0123456789+-.eE ,", max_size=12))
def test_any_reply_is_finite_or_invalid_or_bad(reply):
    try:
        reading = replies.reading(reply)
    except BadReply:
        return
    assert math.isfinite(reading.value) != bool(reading.problem)


def test_a_chain_keeps_its_path_as_ieee_488_says():
    parts = scpi_syntax.split('sour:volt 1;curr 2, (@1,2);*cls;freq 3;:outp on;:disp:text "a;b"')
    assert [part.header for part in parts] == [
        "SOUR:VOLT",
        "SOUR:CURR",
        "*CLS",
        "SOUR:FREQ",
        "OUTP",
        "DISP:TEXT",
    ]
    assert (parts[1].arguments, parts[-1].arguments) == (["2", "(@1,2)"], ['"a;b"'])


@pytest.mark.parametrize(
    ("header", "suffix"),
    [
        ("VOLT", 1),
        ("SOURCE2:VOLTAGE:LEV", 2),
        ("SOUR:VOLT", 1),
        ("VOLTA", None),
        ("VOLT?", None),
        ("VOLT2", None),
    ],
)
def test_only_the_exact_short_or_long_form_matches(header, suffix):
    assert scpi_syntax.match("[SOURce#:]VOLTage[:LEVel]", header) == suffix


@given(st.text("VOLT:;*?(@),\"' 12.E-MAX²", max_size=30))
def test_the_simulators_parser_refuses_with_an_scpi_error_and_nothing_else(message):
    for header, arguments in scpi_syntax.split(message):
        assert scpi_syntax.match("[SOURce#:]VOLTage", header) in (None, 1)
        for text in arguments:
            for parse in (
                scpi_syntax.number,
                scpi_syntax.boolean,
                lambda text: scpi_syntax.channel_list(text, (1, 2)),
            ):
                try:
                    parse(text)
                except ScpiError as error:
                    assert error.code < 0

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from notation.units import UnitError, evaluate
from notation.units.unit import PREFIXED, from_pint


@pytest.mark.parametrize(
    ("texts", "number", "unit"),
    [
        (["82N", "82 N", "0.082 kN", "8.2e1 N", "+82 N", "82\u00a0N", "(41 N) * 2", "100 N - 18 N"], 82, "N"),
        (
            ["70 °C", "70°C", "70 degC", "343.15 K", "70 C", "158 °F", "70 ℃", "70 ºC", "50 °C + 20 K"],
            70,
            "°C",
        ),
        (["−40 °C", "-40 °C", "–40 °C", "-40 °F"], -40, "°C"),
        (["5 mΩ", "5 mOhm", "5 m\u2126", "0.005 ohm"], 0.005, "Ω"),
        (["20 µs", "20 us", "20 μs"], 2e-5, "s"),
        (["1h30min", "1 h 30 min", "90 min", "1,5 h", "1.5 hours"], 5400, "s"),
        (["1,5 bar", "150 kPa"], 1.5, "bar"),
        (["1 000 N", "1_000 N"], 1000, "N"),
        (["60 rpm"], 1, "Hz"),
        (["12 V / 4 Ω"], 3, "A"),
    ],
)
def test_quantities_as_people_type_them(texts, number, unit):
    assert [evaluate(text).to(unit) for text in texts] == pytest.approx([number] * len(texts))


def test_a_tolerance_in_celsius_is_a_difference():
    assert evaluate("2 °C").to("K", difference=True) == 2
    assert evaluate("9 °F").to("°C", difference=True) == pytest.approx(5)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("1,500 N", "N", "ambiguous; write 1500 or 1.500"),
        ("2 m", "s", "did you mean 2 min"),
        ("60°", "°C", "is an angle, .* did you mean 60 °C"),
        ("10k", "Ω", "is a value in k, .* did you mean 10 kΩ"),
        ("2 amps", "V", "is a current"),
        ("82", "N", "has no unit"),
        ("1:30", "s", "ambiguous"),
        ("5 V + 1 A", "V", "cannot add"),
        ("1 V / 0", "V", "division by zero"),
        ("10**10**10", "", "cannot read"),
        ("1e999 N", "N", "too large"),
        ("__import__('os')", "", "cannot read"),
        ("$force", "N", "unknown parameter"),
        ("-300 °C", "K", "below absolute zero"),
        ("(" * 100 + "1" + ")" * 100, "", "nest"),
    ],
)
def test_what_is_doubtful_is_refused(text, unit, message):
    with pytest.raises(UnitError, match=message):
        evaluate(text).to(unit)


@pytest.mark.parametrize("symbol", [name for name in PREFIXED if not name.lower().startswith("ohm")])
def test_the_table_of_everyday_units_agrees_with_pint(symbol):
    assert PREFIXED[symbol].dimension == from_pint(symbol).dimension
    assert PREFIXED[symbol].scale == pytest.approx(from_pint(symbol).scale)


@pytest.mark.slow
@given(st.floats(-1e12, 1e12), st.sampled_from([("", 1), ("m", 1e-3), ("k", 1e3), ("µ", 1e-6)]))
def test_any_printed_number_reads_back(number, prefix):
    assert evaluate(f"{number!r} {prefix[0]}V").to("V") == pytest.approx(
        number * prefix[1], rel=1e-12, abs=1e-300
    )


EXPRESSIONS = st.recursive(
    st.integers(1, 99).map(lambda number: (f"{number} V", number)),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda two: (f"{two[0][0]} + {two[1][0]}", two[0][1] + two[1][1])),
        st.tuples(inner, inner).map(lambda two: (f"{two[0][0]} - ({two[1][0]})", two[0][1] - two[1][1])),
        inner.map(lambda one: (f"-({one[0]}) / 4 * 3", -one[1] * 0.75)),
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_arithmetic_follows_the_usual_rules(case):
    assert evaluate(case[0]).to("V") == pytest.approx(case[1], abs=1e-9)


@pytest.mark.slow
@given(st.text("0123456789.,eE+-−*/() $xNVKsmk°C%^_", max_size=30) | st.text(max_size=12))
def test_any_text_is_a_number_or_a_clear_error(text):
    try:
        quantity = evaluate(text, {"x": evaluate("2 N")})
    except UnitError as error:
        assert str(error)
    else:
        assert not math.isinf(quantity.magnitude)

import math

import pytest

from notation import numbers
from notation.display import aligned, amount, number, quantity
from notation.units import evaluate, show


@pytest.mark.parametrize(
    ("value", "text"),
    [(12345, "12345"), (1234567.4, "1234567"), (1500, "1500"), (1.5, "1.5"), (0.012346, "0.01235")],
)
def test_a_number_has_one_form_and_hil_reads_it_back(value, text):
    assert amount(value) == number(value) == text
    assert evaluate(text).to("") == numbers.parse(text, None, set()) == float(text)


def test_signs_in_plain_text_and_on_a_page():
    assert (amount(-12345, "N"), quantity(-12345, "N")) == ("-12345 N", "−12345\u00a0N")
    assert (amount(math.inf, "h"), number(math.inf), quantity(None, "h")) == ("no limit", "∞", "–")


def test_the_form_that_records_store():
    assert [show(1234567, "N"), show(-0.0, "1"), show(0.25)] == ["1.23457e+06 N", "0", "0.25"]


def test_aligned_columns():
    assert aligned([("a", "1"), ("long", "")]) == ["  a     1", "  long"]

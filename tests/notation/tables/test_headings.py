import pytest

from notation.tables.headings import HeadingUnits


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Force (lbf)", "lbf"),
        ("force [N]", "N"),
        ("FORCE_KN", "kN"),
        ("oven degC", "°C"),
        ("n", ""),
        ("lot_a", ""),
    ],
)
def test_a_unit_is_in_brackets_or_a_listed_last_word(heading, unit):
    assert HeadingUnits.of(["N", "kN", "°C"]).unit_of(heading) == unit


def test_letter_case_can_matter():
    units = HeadingUnits({"A": "A", "mA": "mA"}, match_case=True)
    assert [units.unit_of(heading) for heading in ("current_mA", "board_a")] == ["mA", ""]


def test_a_unit_can_be_any_word():
    assert HeadingUnits({"hours": "h"}, anywhere=True).unit_of("Hours to failure") == "h"
    assert HeadingUnits({"hours": "h"}).unit_of("Hours to failure") == ""

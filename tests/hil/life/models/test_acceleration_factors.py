import pytest
from pytest import approx

from hil import InputError
from hil.life import models
from support import hil

PINTI = 'acceleration --test "-40..120 °C" --field "25..75 °C" --test-period 30min --field-period 6/d'
WIDE = 'acceleration --test "−55 °C to 125 °C" --field "25…75 C"'


@pytest.mark.process
def test_the_default_is_the_classic_form():
    cycles = ("--test", "-40..120 °C", "--field", "25..75 °C")
    found = hil("life", "acceleration", *cycles, "--test-period", "48/d", "--field-period", "4 h", "--json")
    assert found.json["factor"] == approx(7.31, abs=0.005)


@pytest.mark.parametrize(
    ("last_good", "years"),
    [(1300, 17.1), (1400, 18.4), (1500, 19.7), (1600, 21.1), (1700, 22.4), (1800, 23.7)],
)
def test_pintis_form_gives_the_factor_and_the_years_of_the_paper(command, last_good, years):
    found = command(f"{PINTI} --model pinti --life {last_good} --json")
    assert round(found.json["factor"], 1) == 28.8
    assert round(found.json["years"], 1) == years
    assert "inverts the classic frequency term" in found.err


@pytest.mark.parametrize(
    ("flags", "factor"),
    [
        ("--test-period 48/d --field-period 1d --time-exponent 1/3", 11.4018 * 0.27516 * 1.66536),
        ("--model pan --test-dwell 10min --field-dwell 10h", 37.554),
        ("--model coffin-manson --exponent 2", 3.6**2),
    ],
)
def test_other_forms(command, flags, factor):
    assert command(f"{WIDE} {flags} --json").json["factor"] == approx(factor, rel=2e-5)


@pytest.mark.parametrize("energy", ["0.7eV", "8123.16K", "67.5397kJ/mol"])
def test_arrhenius(command, energy):
    # exp(8123.16 × (1/328.15 − 1/398.15)) = exp(4.35216)
    line = f"acceleration --model arrhenius --test 125C --field 55C --activation-energy {energy} --life 1000h"
    found = command(f"{line} --json").json
    assert (found["factor"], found["years"]) == approx((77.645, 77_645 / 8760), rel=1e-4)
    assert "8.864 years" in command(line).out


def test_a_test_that_is_milder_than_the_field_is_pointed_out(command):
    line = "acceleration --model arrhenius --test 55C --field 125C --activation-energy 0.7eV"
    assert "swapped" in command(line).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (WIDE, "--field-period: norris-landzberg needs this"),
        (f"{WIDE} --model coffin-manson", "--exponent: coffin-manson needs this"),
        (f"{WIDE} --model coffin-manson --exponent 2 --life 100", "--field-period"),
        (f"{PINTI} --test-dwell 5min", "does not use this flag"),
        (f"{PINTI} --life 100h", "--life: 100 h is a time"),
        (f"{PINTI} --activation-energy 0.12", "has no unit"),
        (f"{PINTI} --test-period 30m", "did you mean 30 min?"),
        (f"{PINTI} --test 120C", "is not a range"),
        (f"{PINTI} --test 120..-40C", "colder temperature first"),
        (f"{PINTI} --test -40..120", "has no unit"),
        (f"{PINTI} --model pan --test-dwell 20min --field-dwell 1h", "no time for the ramps"),
    ],
)
def test_bad_input_is_explained(command, line, message):
    assert message in command(line, code=2).err


def test_the_library_asks_for_the_times_that_its_form_compares():
    cycle = models.ThermalCycle(0, 100, period=3600)
    assert models.norris_landzberg_factor(test=cycle, field=cycle) == 1
    with pytest.raises(InputError, match="dwell"):
        models.norris_landzberg_factor(test=cycle, field=cycle, form="pan")

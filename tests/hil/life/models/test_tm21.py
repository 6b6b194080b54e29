import math

import pytest
from pytest import approx

from hil import InputError
from hil.life.models import tm21, tm21_at

HOURS = [1000, 2000, 3000, 4000, 5000, 6000]
MEANS = {55: [0.990, 0.985, 0.982, 0.977, 0.974, 0.969], 85: [0.985, 0.974, 0.966, 0.955, 0.947, 0.937]}


def at(temperature, flux=None, **options):
    return tm21(HOURS, flux or MEANS[temperature], **{"units": 20, **options}, temperature=temperature)


def readings(temperature, unit):
    """Units differ in brightness and in decay, about the mean."""
    first = 80 + 7 * unit
    return [first, *(first * (mean + 0.001 * (unit - 9.5)) for mean in MEANS[temperature])]


@pytest.mark.slow
def test_a_table_of_readings_is_normalised_averaged_fitted_and_interpolated(command, tmp_path):
    rows = [
        f"{time},{case},LED{unit},{flux:.6f}"
        for case in MEANS
        for unit in range(20)
        for time, flux in zip([0, *HOURS], readings(case, unit), strict=True)
    ]
    (tmp_path / "flux.csv").write_text("\n".join(["time,temperature_C,specimen,flux", *rows]))
    found = command("tm21 flux.csv --temperature 70C --json").json
    results = [*found["tests"], found["interpolated"]]
    assert [one["alpha_per_h"] for one in results] == approx(
        [4.171352e-6, 9.873741e-6, 6.539703e-6], rel=1e-5
    )
    assert [one["b"] for one in results] == approx([0.993880, 0.994304, 0.994092], rel=1e-6)
    assert [one["calculated_h"] for one in results] == approx([84_034, 35_545, 53_634], abs=1)
    assert [one["reported"] for one in results[:2]] == ["L70(6k) > 36,000 h", "L70(6k) = 35,545 h"]
    assert "L90(6k) = 15205 h" in command("tm21 flux.csv --temperature 70C --level 90%").out
    assert "hottest test" in command("tm21 flux.csv --temperature 90C", code=2).err
    assert "which is for 55 °C" in command("tm21 flux.csv --temperature 25C").err
    (tmp_path / "flux.csv").write_text("\n".join(["time,temperature_C,specimen,flux", *rows[:-1]]))
    assert "at 85 °C, LED19 has no reading at 6000 h" in command("tm21 flux.csv", code=2).err


def test_a_column_for_each_unit(command, tmp_path):
    columns = [["Hours", 0, *HOURS], *([f"LED {unit}", *readings(85, unit)] for unit in range(20))]
    text = "\n".join(";".join(map(str, row)) for row in zip(*columns, strict=True))
    (tmp_path / "flux.csv").write_text("LM-80\n" + text.replace(".", ","), encoding="utf-16")
    assert "L70(6k) = 35545 h" in command("tm21 flux.csv").out


def test_means_need_the_number_of_units(command, tmp_path):
    rows = (f"{time},{100 * flux:.1f}" for time, flux in zip(HOURS, MEANS[85], strict=True))
    (tmp_path / "flux.csv").write_text("\n".join(["time (h),flux (%)", *rows]))
    assert "--units" in command("tm21 flux.csv", code=2).err
    assert "at least 10 units" in command("tm21 flux.csv --units 9", code=2).err
    assert "L70(6k) > 33000 h" in command("tm21 flux.csv --units 19").out


@pytest.mark.parametrize(
    ("duration", "first"), [(8000, 3000), (10_000, 5000), (13_000, 6000), (14_000, 7000)]
)
def test_the_window_begins_where_the_method_says(duration, first):
    def alpha(spoilt):
        hours = range(0, duration + 1, 1000)
        flux = [math.exp(-5e-6 * time) * (1.02 if time == spoilt else 1) for time in hours]
        return tm21(hours, flux, units=20).alpha

    assert alpha(first - 1000) == approx(5e-6)
    assert alpha(first) > 6e-6


def test_a_level_that_was_reached_is_interpolated():
    found = at(85, percent=96)
    assert found.observed
    assert found.hours == approx(3000 + 1000 * 6 / 11)


def test_a_rising_flux_gives_the_cap_and_leaves_the_other_test_to_stand_alone():
    rising = [1.0, 1.001, 1.002, 1.003, 1.004, 1.005]
    assert at(55, rising).reported == "L70(6k) > 36,000 h"
    assert tm21_at(70, [at(55, rising), at(85)]).hours == approx(35_545, abs=1)
    assert tm21_at(70, [at(55, rising), at(85, rising)]).reported == "L70(6k) > 36,000 h"


def test_a_short_test_is_refused():
    with pytest.raises(InputError, match="6000 h"):
        tm21(HOURS[:5], MEANS[55][:5], units=20)

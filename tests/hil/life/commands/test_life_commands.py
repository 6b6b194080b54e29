import math

import pytest

from support import hil, write

PINTI = """
time,status,count,last_ok,unit
1400,failed,1,1300,cycles
1500,failed,1,1400,cycles
1600,failed,10,1500,cycles
1700,failed,13,1600,cycles
1800,failed,12,1700,cycles
1900,failed,37,1800,cycles
1900,survived,1726,,cycles
"""


@pytest.mark.process
def test_fit_as_json_and_as_text(tmp_path, command):
    path = write(tmp_path / "pinti.csv", PINTI)
    result = hil("life", "fit", path, "--json").json
    assert (result["distribution"], result["warnings"], result["simulated"]) == ("weibull", [], False)
    expected = {"value": 11.968, "lower": 9.418, "upper": 14.959}
    assert result["parameters"]["shape"] == pytest.approx(expected, abs=5e-4)
    assert [one["percent"] for one in result["b_lives"]] == [10, 50]
    done = command("fit pinti.csv --time 9000 --b-life 0.001")
    assert "2476.29 cycles" in done.out
    assert "surviving 9000 cycles" in done.out
    assert done.err.count("warning: far extrapolation") == 2


def test_no_estimate_exits_with_2_and_what_it_offers_works(tmp_path, command):
    path = write(tmp_path / "none.csv", "time,status,count\n1000,0,22\n")
    assert "zero-failure bound" in command("fit --failed 1", path, code=2).err
    options = ("--failed", 1, "--shape", 2, "--time", 1000, "--confidence", 0.9)
    assert "surviving 1000  90.06 %" in command("bound", path, *options).out  # 0.1 ** (1 / 22)
    least = 1000 * (22 / math.log(10)) ** 0.5
    assert command("bound --json", path, *options).json["parameters"]["scale"]["lower"] == pytest.approx(
        least
    )


@pytest.mark.slow
def test_an_age_may_have_a_unit(tmp_path, command):
    write(tmp_path / "hours.csv", "hours\n100\n150\n300\n")
    result = command("fit hours.csv --time 48 --time '3 d' --time 90min --json").json
    assert [one["time"] for one in result["reliability"]] == [48, 72, 1.5]
    assert "--time" in command("fit hours.csv --time '5 cycles'", code=2).err
    write(tmp_path / "pinti.csv", PINTI)
    assert "surviving 1500 cycles" in command("fit pinti.csv --time '1500 cycles'").out
    assert "--time" in command("fit pinti.csv --time '5 h'", code=2).err
    assert "--b-life" in command("fit pinti.csv --time '5 %'", code=2).err
    write(tmp_path / "bare.csv", "time\n100\n150\n300\n")
    assert "plain number" in command("fit bare.csv --time '5 h'", code=2).err


def test_a_factor_that_the_plan_cannot_tell_apart_gets_no_lives(tmp_path, command):
    write(tmp_path / "tied.csv", "time,heat,load\n90,1,5\n110,1,5\n40,2,7\n50,2,7\n")
    result = command("effects tied.csv --json").json
    assert list(result["factors"]) == ["heat"]
    assert "mix them with the effects shown: load" in result["warnings"][0]


def test_rank(tmp_path, command):
    done = command("rank", write(tmp_path / "two.csv", "time\n2432\n2685\n"))
    assert "weibull3 is skipped" in done.out
    assert "few failures" in done.err


def test_plan(command):
    options = ("--reliability", 0.9, "--confidence", 0.9, "--shape", 2, "--acceleration", 10)
    # ln 0.1 / (4 ln 0.9) = 5.46, since 100 days are two lives
    done = command("plan", "--life", "12000 h", "--duration", "100 d", *options)
    assert done.out.startswith("Test 6 units for 2400 h; none may fail.")

"""Each expected value is from a paper, or is worked out beside it without the product's code."""

import math

import pytest
from pytest import approx

from hil import InputError
from hil.life import models

CURVE = "reference_amplitude=200MPa reference_cycles=1e6 slope=5"
CRACKS = "primary_growth=1um secondary_growth=3um --constants gustafsson"
WORKED = [
    (f"sn amplitude=0.4GPa {CURVE}", 1e6 / 32),
    # 150 / (1 − 300 / 600) and 300 / (1 − 1/4)
    (f"sn amplitude=150MPa mean=300MPa strength=600MPa correction=goodman {CURVE}", 1e6 / 1.5**5),
    (f"sn amplitude=300MPa mean=300MPa strength=600MPa correction=Gerber {CURVE}", 1e6 / 32),
    (f"sn amplitude=200MPa mean=-300MPa strength=600MPa correction=goodman {CURVE}", 1e6),
    (f"sn amplitude=300MPa mean=-300MPa strength=600MPa correction=gerber {CURVE}", 1e6 / 32),
    ("shear-strain distance=2mm mismatch=10e-6/K swing=100K height=100um factor=0.7", 0.014),
    # The strain at which 2N = 1000: 2 × 1.2017 × 10^(−1.8249), and 2 × 3.0685 × 10^(−2.19)
    ("coffin-manson strain=0.03596885 --constants snpb", 500),
    ("coffin-manson strain=3.962380% --constants Sn3.5Ag0.5Cu", 500),
    # At 2N = 10^4: 2 × (0.002 × 10^−0.4 + 0.3 × 10^−2)
    (
        "coffin-manson-basquin strain=0.00759243 strength=100MPa modulus=50GPa strength_exponent=-0.1 "
        "ductility=0.3 exponent=-0.5",
        5000,
    ),
    ("solomon strain=0.02 theta=1.2 alpha=0.5", 3600),
    # m = 0.415992 and 0.458607
    ("engelmaier strain=1% temperature=50C dwell=15min --constants snpb", 11_403),
    ("engelmaier strain=0.01 temperature=323.15K dwell=0.25h --constants sac305", 8056),
    ("engelmaier strain=0.01 temperature=50C dwell=15min --constants sac105", 0.5 * 45 ** (1 / 0.458607)),
    # 41.5723 kJ/mol is 5000 K
    ("norton stress=10MPa temperature=500K rate=2/s exponent=3 activation=41.5723kJ/mol", 2000 * math.e**-10),
    # 3.2e-3 × e^−10.81 + 4096 × e^−24.645
    ("double-power stress=20MPa temperature=25C --constants sac405", 6.46293e-8 + 8.11033e-8),
    # 277984 × sinh(0.4894)^6.41 × e^−18.9422, where the sinh is 0.509171
    ("schubert stress=20MPa temperature=70C --constants sac", 2.18056e-5),
    ("knecht-fox creep_strain=0.5% coefficient=8", 1600),
    ("syed creep_strain=0.01 --constants schubert", 1949.32),
    ("syed creep_strain=0.01 --constants double-power", 2136.75),
    ("syed creep_strain=0.01 coefficient=0.05 --constants schubert", 2000),
    ("syed-mechanisms boundary_strain=0.001 matrix_strain=0.002 --constants sac305", 1 / 1.96e-4),
    ("syed-mechanisms boundary_strain=0.001 matrix_strain=0.002 --constants snpb", 1 / 1.48e-4),
    ("creep-fatigue plastic_life=3000 creep_life=6000", 2000),
    ("pan plastic_energy=0.001 creep_energy=0.002 a=0.5 b=0.25 --constants sac", 4550),
    # 0.1573 × 1000^−0.6342
    ("akay energy=0.00196845 --constants lcc-snpb", 1000),
    ("liang energy=4psi coefficient=8000 m=1.5", 1000),
    ("darveaux energy=10psi --constants jung", 786),
    ("darveaux energy=68.94757kPa --constants wu", 18_083 / 28.8403),
    # 56300 / 41.6869 to start, and 0.01 / (3.34e-7 × 10.9648) to grow
    ("darveaux energy=10psi length=0.01in --constants darveaux", 1350.54 + 2730.57),
    # Starts at 100 and 200. By then the first has gone 0.1 mm; the other 0.4 mm close at 4 µm a cycle.
    (f"gustafsson primary_energy=0.542psi secondary_energy=0.271psi length=0.5mm {CRACKS}", 300),
    (f"gustafsson primary_energy=0.271psi secondary_energy=0.542psi length=0.5mm {CRACKS}", 250),
    (f"gustafsson primary_energy=0.542psi secondary_energy=0.271psi length=50um {CRACKS}", 150),
    # The integral of (1 − d)² from 0 to ½ is 7/24.
    ("stolkarts initial_rate=1e-4 final_damage=0.5 k=2", 7 / 24 * 1e4),
]


@pytest.mark.parametrize(("line", "expected"), WORKED)
def test_worked_example(command, line, expected):
    assert command(f"model {line} --json").json["value"] == approx(expected, rel=1e-4)


def test_every_model_is_public_explained_and_has_a_worked_example(command):
    names = {one["model"] for one in command("model --json").json["models"]}
    assert names == {line.split()[0] for line, _ in WORKED}
    for name in names:
        assert name.replace("-", "_") in models.__all__
        assert "Formánek 2014" in command(f"model {name}").out


@pytest.mark.parametrize(("creep", "cycles"), [(9.04e-3, 2548), (6.03e-3, 3827), (4.89e-3, 4714)])
def test_formaneks_constant_gives_the_lives_of_his_table(creep, cycles):
    assert models.syed(creep_strain=creep, **models.constants("syed", "formanek")) == approx(cycles, rel=2e-3)


def test_life_is_unlimited_at_the_endurance_limit(command):
    assert command(f"model sn amplitude=90MPa endurance_limit=90MPa {CURVE}").out == "sn: no limit\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solomon strain=0.01", "give theta, alpha"),
        ("syed creep_strain=0.01", "--constants schubert|double-power|formanek"),
        ("solomon strain=0.01 --constants snpb", "give your own"),
        ("sied creep_strain=0.01", "did you mean 'syed'?"),
        ("syed creep_strian=0.01 --constants schubert", "did you mean 'creep_strain'?"),
        ("syed creep_strain=-0.01 --constants schubert", "creep_strain: it must be positive"),
        ("coffin-manson strain=0.01 ductility=0.3 exponent=0.5", "exponent: it must be negative"),
        ("schubert stress=20 temperature=70C --constants sac", "stress: 20 has no unit"),
        ("schubert stress=20N temperature=70C --constants sac", "is a force, but a pressure"),
        ("schubert stress=20GPa temperature=70C --constants sac", "too small to compute"),
        ("darveaux energy=10psi length=1mm --constants wu", "needs k3 and k4"),
        (f"sn amplitude=20N {CURVE}", "is a pressure, but a force"),
        (f"sn amplitude=20MPa mean=5MPa {CURVE}", "goodman or gerber"),
        (f"sn amplitude=20MPa mean=5MPa correction=gerber {CURVE}", "needs the ultimate strength"),
        (f"sn amplitude=2MPa mean=5MPa strength=5MPa correction=gerber {CURVE}", "reaches the strength"),
    ],
)
def test_bad_input_is_explained(command, line, message):
    assert message in command(f"model {line}", code=2).err


@pytest.mark.parametrize("bad", [math.nan, math.inf, 0, -1])
def test_the_library_checks_its_numbers_too(bad):
    with pytest.raises(InputError, match="strain"):
        models.solomon(strain=bad, theta=1, alpha=0.5)

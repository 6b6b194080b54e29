"""Fatigue and creep models, acceleration factors, TM-21 and the equivalent force, as pure functions.

Each takes plain numbers in the units that its docstring names, and raises InputError for bad ones.
"""

from hil.life.models.acceleration import (
    ThermalCycle,
    arrhenius_factor,
    coffin_manson_factor,
    field_years,
    norris_landzberg_factor,
)
from hil.life.models.catalogue import constants
from hil.life.models.creep import double_power, knecht_fox, norton, schubert, syed, syed_mechanisms
from hil.life.models.damage import creep_fatigue, miner, rainflow, stolkarts
from hil.life.models.energy import akay, darveaux, gustafsson, liang, pan
from hil.life.models.equivalent import Simulation, equivalent_force
from hil.life.models.lumen import tm21, tm21_at
from hil.life.models.simulation_table import read_simulations
from hil.life.models.strain import coffin_manson, coffin_manson_basquin, engelmaier, shear_strain, solomon
from hil.life.models.stress import sn

__all__ = [
    "Simulation",
    "ThermalCycle",
    "akay",
    "arrhenius_factor",
    "coffin_manson",
    "coffin_manson_basquin",
    "coffin_manson_factor",
    "constants",
    "creep_fatigue",
    "darveaux",
    "double_power",
    "engelmaier",
    "equivalent_force",
    "field_years",
    "gustafsson",
    "knecht_fox",
    "liang",
    "miner",
    "norris_landzberg_factor",
    "norton",
    "pan",
    "rainflow",
    "read_simulations",
    "schubert",
    "shear_strain",
    "sn",
    "solomon",
    "stolkarts",
    "syed",
    "syed_mechanisms",
    "tm21",
    "tm21_at",
]

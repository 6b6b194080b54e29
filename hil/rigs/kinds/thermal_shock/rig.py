"""The thermal-shock rig's name, settings, steps and states."""

from hil.rigs.kinds.thermal_shock.hardware import ThermalShockHardware
from hil.rigs.kinds.thermal_shock.settings import ThermalShockSettings
from hil.rigs.kinds.thermal_shock.steps.check_settling import CheckSettling
from hil.rigs.kinds.thermal_shock.steps.inspect import Inspect
from hil.rigs.kinds.thermal_shock.steps.shock import Shock
from hil.rigs.machine import Transition


class ThermalShock(ThermalShockHardware):
    """Cycles LED boards between two temperatures, and inspects their forward voltages (Pinti et al. 2020)."""

    kind = "thermal-shock"
    Settings = ThermalShockSettings
    steps = (Shock, Inspect, CheckSettling)
    life_unit = "cycles"
    states = ("preconditioning", "cycling", "settling", "inspecting")
    transitions = (
        Transition("precondition", ("running", "cycling"), "preconditioning"),
        Transition("cycle", ("running", "preconditioning"), "cycling"),
        Transition("settle", ("running", "cycling"), "settling"),
        Transition("inspect", ("settling",), "inspecting"),
        Transition("leave", ("inspecting",), "running"),
    )
    # Someone may have their hands in the chamber.
    forbidden = {"inspecting": ("carriage", "temperature", "cold_zone", "hot_zone")}

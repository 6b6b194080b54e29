"""The pneumatic rig's name, settings, steps and states."""

from hil.rigs.kinds.pneumatic.hardware import PneumaticHardware
from hil.rigs.kinds.pneumatic.settings import PneumaticSettings
from hil.rigs.kinds.pneumatic.steps.square import Square
from hil.rigs.kinds.pneumatic.steps.trim import Trim
from hil.rigs.machine import Transition


class Pneumatic(PneumaticHardware):
    """A cylinder bends a heated LED board, and the AC crack detector measures its joints."""

    kind = "pneumatic"
    Settings = PneumaticSettings
    steps = (Square, Trim)
    states = ("reversing", "alternating")
    transitions = (
        Transition("reverse", ("running",), "reversing"),
        Transition("reversed", ("reversing",), "running"),
        Transition("alternate", ("running",), "alternating"),
        Transition("rest", ("alternating",), "running"),
    )
    forbidden = {"reversing": ("force",), "alternating": ("force",)}
    quiet_states = states

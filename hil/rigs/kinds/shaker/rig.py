"""The shaker rig's name, settings, steps and states."""

from hil.rigs.kinds.shaker.hardware import ShakerHardware
from hil.rigs.kinds.shaker.settings import ShakerSettings
from hil.rigs.kinds.shaker.steps.burst import Burst
from hil.rigs.kinds.shaker.steps.sweep import Sweep
from hil.rigs.machine import Transition


class Shaker(ShakerHardware):
    """Counted bursts bend a board under force control, and the AC crack detector measures its joints."""

    kind = "shaker"
    Settings = ShakerSettings
    steps = (Burst, Sweep)
    states = ("soft_start", "vibrating", "sweeping")
    transitions = (
        Transition("start_softly", ("running",), "soft_start"),
        Transition("vibrate", ("running",), "vibrating"),
        Transition("sweep", ("running",), "sweeping"),
        Transition("rest", states, "running"),
    )
    forbidden = dict.fromkeys(states, ("force",))
    quiet_states = states

"""The LED-ageing rig's name, settings, steps and states."""

from hil.rigs.kinds.led_ageing.hardware import LedAgeingHardware
from hil.rigs.kinds.led_ageing.settings import LedAgeingSettings
from hil.rigs.kinds.led_ageing.states import FORBIDDEN, STATES, TRANSITIONS
from hil.rigs.kinds.led_ageing.steps.age import Age


class LedAgeing(LedAgeingHardware):
    """Ages LEDs by current and heat, and measures their light and voltage (Soltani et al. 2018)."""

    kind = "led-ageing"
    Settings = LedAgeingSettings
    steps = (Age,)
    life_unit = "h"
    states = STATES
    transitions = TRANSITIONS
    forbidden = FORBIDDEN

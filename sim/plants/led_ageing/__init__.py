"""LEDs that age by the currents and temperatures that they really see."""

from sim.plants.led_ageing.plant import LedAgeing

__all__ = ["LedAgeing"]

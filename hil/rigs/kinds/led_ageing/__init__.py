"""LEDs aged by current and heat, after Soltani et al. 2018."""

from hil.rigs.kinds.led_ageing.rig import LedAgeing

__all__ = ["LedAgeing"]

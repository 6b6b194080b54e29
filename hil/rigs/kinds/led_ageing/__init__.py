"""The LED-ageing rig."""

from hil.rigs.kinds.led_ageing.rig import LedAgeing

__all__ = ["LedAgeing"]

"""The shaker rig."""

from hil.rigs.kinds.shaker.rig import Shaker

__all__ = ["Shaker"]

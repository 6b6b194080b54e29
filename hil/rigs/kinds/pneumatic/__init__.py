"""The pneumatic rig."""

from hil.rigs.kinds.pneumatic.rig import Pneumatic

__all__ = ["Pneumatic"]

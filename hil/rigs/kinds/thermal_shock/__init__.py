"""The thermal-shock rig."""

from hil.rigs.kinds.thermal_shock.rig import ThermalShock

__all__ = ["ThermalShock"]

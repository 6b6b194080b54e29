"""The simulated thermal-shock rig."""

from sim.plants.thermal_shock.plant import ThermalShockPlant

__all__ = ["ThermalShockPlant"]

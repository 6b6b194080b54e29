"""The simulated shaker rig."""

from sim.plants.shaker.plant import Shaker

__all__ = ["Shaker"]

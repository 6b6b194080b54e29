"""Equations that several plants use. They know no instrument, and none comes from the controller."""

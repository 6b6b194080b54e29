"""Sensor mathematics: pure functions from what an instrument reads to what it means."""

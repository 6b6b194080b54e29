"""Sensor mathematics and calibration records."""

"""Guided calibrations, and the use of their records."""

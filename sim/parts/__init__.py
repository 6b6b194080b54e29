"""Simulated hardware that several plants share. Each part connects itself to the simulated instruments."""

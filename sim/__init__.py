"""Simulated instruments that take real commands, the physics behind them, faults and virtual time."""

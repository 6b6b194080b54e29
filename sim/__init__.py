"""Simulated instruments at wire level, the physics behind them, injected faults and virtual time."""

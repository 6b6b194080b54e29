"""Rigs: outputs and signals in physical units, their own steps, and a state machine each."""

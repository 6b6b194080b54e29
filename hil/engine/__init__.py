"""Runs a plan: steps, interlocks, failure criteria and the safe state. It knows no rig kind and no driver."""

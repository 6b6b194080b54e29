"""The simulated instruments. Each file is named after its driver."""

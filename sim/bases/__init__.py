"""What the simulated instruments of one kind share, and the terminals that plants wire to."""

"""Statistics of life data, as pure functions."""

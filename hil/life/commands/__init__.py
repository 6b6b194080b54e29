"""The `hil life` commands, one module each. Its `run` takes the flags, and returns JSON and text."""

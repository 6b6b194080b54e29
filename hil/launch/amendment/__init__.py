"""The rule that an amendment changes the future of a run, and never its past. `changes.py` applies it."""

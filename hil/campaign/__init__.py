"""A queue or a factorial plan of runs, with one life table."""

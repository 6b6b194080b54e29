"""Life tables, read from files, runs and campaigns."""

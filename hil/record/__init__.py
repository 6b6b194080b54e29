"""A run's folder: its SQLite record, and the ways to read, export and control it."""

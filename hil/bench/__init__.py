"""The bench: its file, its connections, its locks, its calibration records and its safe state."""

"""The operating system: locks, processes, signals, and all that differs between POSIX and Windows."""

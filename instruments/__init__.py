"""Links to instruments, the small interfaces that rigs use, and one driver a file."""

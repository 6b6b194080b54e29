"""Links to instruments, the roles that rigs use, and the drivers, one in each file."""

"""What lies between a simulated instrument and its driver: the in-process link, and faults on the wire."""

"""One simulated instrument a file, named after its driver."""

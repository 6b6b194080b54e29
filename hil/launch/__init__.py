"""Takes a sequence from its files to a finished run, and works a bench by hand."""

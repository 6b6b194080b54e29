"""One module per driver, named after it. Code that drivers share is in `instruments/bases/`."""

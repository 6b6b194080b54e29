"""One module a command, named after it, with a `register(app)`."""

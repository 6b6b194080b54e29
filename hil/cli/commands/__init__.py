"""Each command has a module of the same name, with a function `register(app)`."""

"""One module per driver, named after it. Modules that start with `_` are shared by a family."""

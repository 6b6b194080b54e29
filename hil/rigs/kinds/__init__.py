"""One module or package per rig kind, named after it."""

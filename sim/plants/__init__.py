"""The physics of one rig a file, named after its kind."""

"""The shaker rig's steps. Each module has the name that a sequence uses."""

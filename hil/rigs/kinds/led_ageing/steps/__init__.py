"""The LED-ageing rig's steps. Each module has the name that a sequence uses."""

"""What an instrument can do, whatever its model. A rig uses these roles and never a driver."""

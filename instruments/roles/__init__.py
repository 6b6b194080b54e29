"""What an instrument can do, whatever its model. A rig binds to these and never to a driver."""

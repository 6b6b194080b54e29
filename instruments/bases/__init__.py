"""What the drivers of one kind of instrument share."""

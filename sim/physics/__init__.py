"""Forward equations that several plants use. None of them comes from the controller."""

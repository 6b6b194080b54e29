"""Parts that several rigs are built from."""

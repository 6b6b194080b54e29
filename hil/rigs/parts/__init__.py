"""Parts that several rigs share."""

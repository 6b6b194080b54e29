"""Units, files as people write them, sensor mathematics and calibration records."""

"""MQTT and alerts. They read the record, so they can neither slow nor stop a run."""

"""The dashboard. It is a process of its own and reads the record, so it can neither slow nor end a run."""

"""What a person sees of a run in a terminal. It reads the record, from a thread of its own."""

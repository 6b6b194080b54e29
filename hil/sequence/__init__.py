"""The sequence language: YAML in, a checked and immutable plan out. Nothing here touches an instrument."""

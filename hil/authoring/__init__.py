"""Writes files for users to edit: the examples, JSON Schemas and equivalent-force sequences."""

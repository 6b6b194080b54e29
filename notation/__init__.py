"""What people write and read: quantities, YAML files, tables, numbers, and errors that name their place."""

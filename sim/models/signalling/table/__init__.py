"""Signal tables: the models."""

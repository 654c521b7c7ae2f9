"""CTCSS: the models."""

"""The modem: the models."""

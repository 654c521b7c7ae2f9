"""The modem: what the command line and Python offer."""

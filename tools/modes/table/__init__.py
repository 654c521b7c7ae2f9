"""Signal tables: what the command line and Python offer."""

"""CTCSS: what the command line and Python offer."""

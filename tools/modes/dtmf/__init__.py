"""Touch-Tone: what the command line and Python offer."""

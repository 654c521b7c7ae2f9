"""Touch-Tone: the gateware."""

"""Touch-Tone: the models."""

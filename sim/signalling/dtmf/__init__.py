"""Touch-Tone: test signals, and traces for plots."""

"""Touch-Tone: tones, limits and parameter objects."""

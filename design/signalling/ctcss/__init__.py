"""CTCSS: tones, limits and parameter objects."""

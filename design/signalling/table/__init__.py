"""Signal tables: tones, limits and parameter objects."""

"""The modem: tones, limits and parameter objects."""

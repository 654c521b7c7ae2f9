"""A core between the pins of a Tiny Tapeout chip."""

"""Signal tables: test signals, and traces for plots."""

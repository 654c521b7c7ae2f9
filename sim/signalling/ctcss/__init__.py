"""CTCSS: test signals, and traces for plots."""

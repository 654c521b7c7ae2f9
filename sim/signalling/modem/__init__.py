"""The modem: test signals, and traces for plots."""

"""The standard streams, and text, tables and progress on a terminal."""

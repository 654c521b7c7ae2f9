"""The host's side of a board: its serial link and port, diagnosis, and the virtual board."""

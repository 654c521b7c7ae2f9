"""One module per command. Each has `register`, and imports what is slow only when it runs."""

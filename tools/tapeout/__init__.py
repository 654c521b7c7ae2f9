"""`cyclotone tapeout`: the files of a Tiny Tapeout project."""

"""Parameters of the parts that are not from the paper: decimators and companding."""

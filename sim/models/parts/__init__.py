"""Models of the parts that are not from the paper."""

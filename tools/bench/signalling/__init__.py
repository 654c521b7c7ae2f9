"""How well each standard's receivers hear."""

"""Results for a person to look at: plots, and the designer's report."""

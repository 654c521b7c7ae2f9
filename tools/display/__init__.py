"""What the user sees: text and tables on a terminal, reports and plots."""

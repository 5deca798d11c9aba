"""A plan in words, for the terminal and for notebooks."""

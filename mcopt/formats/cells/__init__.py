"""What one cell or attribute holds: a name, a list of names or a currency."""

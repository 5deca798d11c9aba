"""Finds a table's header, rows and units among the cells of a file."""

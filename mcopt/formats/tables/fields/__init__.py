"""Turns a table's columns into the fields of records."""

"""Which header of a table means which field."""

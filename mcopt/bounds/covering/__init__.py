"""Branch and bound on the set-covering problem that is left where capacity is slack."""

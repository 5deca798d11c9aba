"""Branch and cut on the links alone, for protected networks."""

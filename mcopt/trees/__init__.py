"""K shortest paths and the three tree families."""

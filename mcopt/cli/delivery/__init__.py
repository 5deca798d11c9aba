"""How commands show progress, stop early and save their results."""

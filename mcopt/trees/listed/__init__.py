"""The candidate trees of `original` and `relaxed`, grafted from K paths."""

"""A problem as arrays, with what its trees load and what those loads cost."""

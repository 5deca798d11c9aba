"""A user's own model: building, exporting and solving it."""

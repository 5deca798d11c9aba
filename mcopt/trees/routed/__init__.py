"""The trees of `any`, which are too many to list and are routed when needed."""

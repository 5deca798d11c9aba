"""Why there is no plan, in words that a planner can act on."""

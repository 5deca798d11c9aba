"""The Lagrangian relaxation of the linking rows, and reduced-cost fixing from it."""

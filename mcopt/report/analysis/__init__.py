"""What follows from a plan: its order, loads, routes, failures and changes."""

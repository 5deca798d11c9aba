"""The workings of `solve`: each method combines trees, search and MILP into a plan."""

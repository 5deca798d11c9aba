"""The workings of `solve`: each method is a recipe of stages over search, bounds and MILPs."""

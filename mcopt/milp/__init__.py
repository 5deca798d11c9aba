"""The Pyomo formulations and the one adapter to HiGHS."""

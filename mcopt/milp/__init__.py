"""The Pyomo models, and HiGHS for whole models, relaxations and linear programs."""

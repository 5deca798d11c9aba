"""`mcopt.study`: from a study file to a folder of plans, tables and plots."""

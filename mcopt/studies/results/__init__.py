"""The table of many solves, its statistics, and its text."""

"""MILPs in HiGHS, in a child process and in a form that its tolerances cannot misjudge."""

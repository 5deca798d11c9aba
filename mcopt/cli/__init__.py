"""The `mcopt` command: arguments in, text out."""

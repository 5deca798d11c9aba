"""The steps that every reader shares, from a file's records to an instance."""

"""A plan as pandas frames, and any frame as a spreadsheet."""

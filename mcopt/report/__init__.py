"""A plan for people to read: as text, tables, figures or a web page."""

"""The stages that the methods are made of, and what they share."""

"""The plan checker. It works on names, and shares no code with the solver."""

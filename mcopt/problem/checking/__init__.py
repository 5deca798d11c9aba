"""The plan checker. It works on names, and shares no routing code with the solver."""

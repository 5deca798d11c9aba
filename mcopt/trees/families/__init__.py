"""Each family behind the one interface that searches, bounds and models use."""

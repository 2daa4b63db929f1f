"""Results: in memory, in a folder, and as pictures."""

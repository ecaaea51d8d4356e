"""Finding the loops that a recording is built from, and where each sounds (after Coffin)."""

"""Hearing pitched instruments: `features.measure` reads the sound, `decide.decide` finds the notes."""

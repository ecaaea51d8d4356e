"""MIDI and its rendering."""

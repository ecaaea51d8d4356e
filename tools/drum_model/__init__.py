"""Makes the drum listener's stroke model from made-up performances: `python -m tools.drum_model`."""

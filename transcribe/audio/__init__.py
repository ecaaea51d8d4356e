"""Decoding, resampling, spectra and synthesis."""

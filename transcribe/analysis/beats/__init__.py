"""Finding beats and downbeats in sound, and moving taps onto onsets."""

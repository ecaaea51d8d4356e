"""From a stem to notes: pitch, onsets, voices, drums, trills and beats."""

"""The song folder: song.toml, and readers of markers, notes and lyrics."""

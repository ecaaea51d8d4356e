"""Makes the learned listener of `transcribe.analysis.pitched` from synthetic music."""

"""Pictures of what each stage saw, as matplotlib figures."""

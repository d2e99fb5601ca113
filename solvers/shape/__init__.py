"""Shape design."""

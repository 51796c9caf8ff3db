"""Hand-offs as bytes."""

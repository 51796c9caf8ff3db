"""Measures the real service, as a separate process, beside its baselines."""

"""Observations as files for other programs."""

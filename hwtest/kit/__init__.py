"""The box that the pytest plugin gives a test; docs/python.md says what of it is public."""

"""Frames from a receiver or a file, each with the moment at which it was heard."""

"""Runs the receiver on a feed, and makes the station's page."""

"""On the ground: the receiving station, and the report of a flight."""

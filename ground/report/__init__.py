"""A flight as one HTML page and a CSV."""

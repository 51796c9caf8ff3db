"""The ways in and out: one module for each kind of link, and the table of them in `kinds`."""

"""What follows from the measured air."""

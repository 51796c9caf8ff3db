"""Words and the time in, hand-offs out. No I/O and no clock."""

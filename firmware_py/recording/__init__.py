"""Records each run, so that a replay gives the same output."""

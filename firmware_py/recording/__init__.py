"""Records each run, and reads back what it handed off."""

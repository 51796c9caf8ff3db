"""The receiving side: what can be known from the frames, and how often."""

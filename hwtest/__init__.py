"""The bench: it stands in for the aircraft, the transponder and the sky, and judges box and ground."""

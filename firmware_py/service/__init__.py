"""The loop and its life cycle, the recorder, the status and the journal."""

"""Other people's recordings as word logs."""

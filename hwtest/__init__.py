"""The bench: aircraft simulator, transponder emulator, verifier, report and benchmark."""

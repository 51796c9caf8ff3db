"""The TOML configuration, checked and turned into settings."""

"""The `metsquitter` command."""

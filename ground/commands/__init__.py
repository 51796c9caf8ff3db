"""The `metsquitter-ground` command."""

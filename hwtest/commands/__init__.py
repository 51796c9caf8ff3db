"""The `metsquitter-bench` command."""

"""A long live run of the real service, with links that come and go: `python -m hwtest.soak`."""

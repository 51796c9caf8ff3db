"""What surrounds a running service on the bench: the far ends of its links, and what is played to them."""

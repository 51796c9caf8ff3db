"""What many aircraft together say of the air."""

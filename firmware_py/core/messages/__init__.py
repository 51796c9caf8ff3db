"""What is sent: the table of messages, how each is filled, and which takes a slot."""

"""The ground station around the receiver: its feeds, its profiles and its page."""

"""The published fixed-point loop, for a network or a user's coupling. Begin at driver.py."""

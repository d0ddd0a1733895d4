"""The JSON requests and replies that every transport carries."""

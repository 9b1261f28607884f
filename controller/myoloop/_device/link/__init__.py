"""The client's side of the link, and the homes that a device can be reached in."""

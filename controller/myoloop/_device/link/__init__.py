"""The client's side of the link, and the platforms that a device can be reached in."""

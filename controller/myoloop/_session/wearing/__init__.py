"""Wearing from a host: the source, the ports and the log around a device on its own clock."""

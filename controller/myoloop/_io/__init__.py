"""Signals in and out: recordings, live sources, and capturing those."""

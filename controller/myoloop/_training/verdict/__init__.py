"""Judges a calibration from what it has kept, so it needs no recordings."""

"""Calibrating a wearer who is present."""

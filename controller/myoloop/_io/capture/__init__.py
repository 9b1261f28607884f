"""Saves a live signal as it comes, so that a kill loses next to nothing."""

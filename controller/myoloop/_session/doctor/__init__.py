"""Checks a set-up, part by part. Nothing moves unless a jog is asked for."""

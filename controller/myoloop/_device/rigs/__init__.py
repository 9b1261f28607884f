"""Rigs: which sensor, hand and wrist are in use, and which DOF moves which joint how far."""

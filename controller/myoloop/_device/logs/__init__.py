"""Logs of a wearing: all that went into the device, and all that it sent to the joints."""

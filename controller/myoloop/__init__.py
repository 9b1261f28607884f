"""An open controller for myoelectric prostheses."""

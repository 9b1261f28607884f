"""All that the simulator may use besides the public API. It changes with the simulator."""

"""Training protocols and target tests. They follow the samples' time, and need no screen."""

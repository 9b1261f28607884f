"""What is in a recording: its channels' levels and health, and a picture of it."""

"""What is done with a wearer: calibrating, trials, wearing, reports and checks."""

"""A board that prints a line of numbers for each sample, as an Arduino's sketch does."""

"""Making calibrations: the device trains, and this package shows it the takes."""

"""From takes to a calibration: training, updating, the verdict and flashing."""

"""Where a device runs: in lock-step, on a thread of this computer, or behind a serial port."""

"""The C device, typed: its calibration, link, platforms, rigs and logs. Only this uses cffi."""

from myoloop._link.virtual import VirtualDevice
from support.synthetic import blank, trained


class Board:
    """A device in lock-step behind a pty."""

    def __init__(self):
        self.device = VirtualDevice(blank(channels=32, method="synergy"))  # for its memory
        self.device.upload(trained())

    def exchange(self, received, now_s):
        self.device._write(received)
        return self.device._read(0)

"""A client of an emulated board whose time passes only when this side says so."""

from abc import abstractmethod

from myoloop._device.limits import TICK_S
from myoloop._device.link.device import Device

LINK_BYTES_IN_A_TICK = 1000  # at 1 Mbaud
MOST_SILENT_TICKS = 300


class SteppedBoard(Device):
    """It ticks whenever a reply is awaited."""

    def __init__(self, limbs):
        super().__init__("the firmware")
        self.before_tick = lambda: None
        self.to_hand = []  # for each tick
        self._limbs, self._limb_replies = limbs, [b"", b""]
        self._unsent = self._unread = b""

    @abstractmethod
    def _run_tick(self, *wires):
        """From what reaches the UARTs of the hand, the wrist and the link, to what they send."""

    def tick(self):
        self.before_tick()
        link, self._unsent = (
            self._unsent[:LINK_BYTES_IN_A_TICK],
            self._unsent[LINK_BYTES_IN_A_TICK:],
        )
        *sent, said = self._run_tick(*self._limb_replies, link)
        self._unread += said
        self.to_hand.append(sent[0])
        now_s = len(self.to_hand) * TICK_S
        self._limb_replies = [
            limb.exchange(data, now_s) for limb, data in zip(self._limbs, sent, strict=True)
        ]

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.tick()

    def wait(self):
        self.tick()

    def listen(self, timeout_s):
        next(self._replies(0), None)

    def _write(self, data):
        self._unsent += data

    def _read(self, timeout_s):
        for _ in range(MOST_SILENT_TICKS):
            if not self._unread:
                self.tick()
        data, self._unread = self._unread, b""
        return data

    def _replies(self, deadline_s):
        return super()._replies(float("inf"))  # its time is not the computer's

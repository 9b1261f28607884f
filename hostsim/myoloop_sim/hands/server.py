"""Puts an emulator behind a pseudo-terminal, where it looks like a serial port."""

import os
import select
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Generic, Protocol, Self, TypeVar

from myoloop import MyoloopError


class Peer(Protocol):
    def exchange(self, received: bytes, now_s: float) -> bytes: ...


E = TypeVar("E", bound=Peer)

_IDLE_S = 0.01  # how often joints move while nothing arrives
_MOST_BYTES = 65536  # more than a pty can hold


class PtyServer(Generic[E]):
    """Serves from a thread, on the monotonic clock, for the length of a `with` block."""

    port: str  # the path to open, once the block has been entered

    def __init__(self, emulator: E, *, record: bool = False) -> None:
        self.emulator = emulator
        self.received: list[tuple[float, bytes]] = []  # stays empty unless recording
        self._is_recording = record

    def __enter__(self) -> Self:
        try:
            import tty
        except ImportError:
            raise MyoloopError(
                "an emulator needs a pseudo-terminal, which this system lacks: use Linux or macOS."
            ) from None
        with ExitStack() as stack:
            # The client's end stays open here too, so that clients can come and go.
            own_end, client_end = os.openpty()
            stack.callback(os.close, own_end)
            stack.callback(os.close, client_end)
            tty.setraw(client_end)
            os.set_blocking(own_end, False)
            self.port = os.ttyname(client_end)

            stop = threading.Event()
            thread = stack.enter_context(ThreadPoolExecutor(1, "emulator"))
            self.serving = thread.submit(self._serve, own_end, stop)
            stack.callback(self.serving.result)  # raises its errors
            stack.callback(stop.set)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _serve(self, own_end: int, stop: threading.Event) -> None:
        # Python waits for this thread at exit, so it must also end if the block is never left.
        while not stop.is_set() and threading.main_thread().is_alive():
            select.select([own_end], [], [], _IDLE_S)
            self._relay(own_end)
        self._relay(own_end)  # what was sent last belongs in the record too

    def _relay(self, own_end: int) -> None:
        received = b""
        with suppress(BlockingIOError):
            while len(received) < _MOST_BYTES and (chunk := os.read(own_end, _MOST_BYTES)):
                received += chunk
        now_s = time.monotonic()
        if received and self._is_recording:
            self.received.append((now_s, received))
        if reply := self.emulator.exchange(received, now_s):
            with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                os.write(own_end, reply)

"""One wearing: a source, the device on its own clock, and the hand and wrist on their ports."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from myoloop._calibration import Calibration
from myoloop._explanations import explain_event
from myoloop._link.host import HostDevice
from myoloop._logs.writer import JOURNAL_BYTES, LogWriter
from myoloop._native import lib
from myoloop._rigs.rig import Rig
from myoloop._samples import as_values
from myoloop._sources.source import Source
from myoloop._wearing.limbs import Limbs
from myoloop._wearing.snapshot import Snapshot, take_snapshot

_REOPEN_S = 0.1
_ROUTINE_EVENTS = (lib.ML_EVENT_GATE, lib.ML_EVENT_LOADED, lib.ML_EVENT_STAND_IN)


class Wearing:
    """Runs for the length of a `with` block. Leaving it commands nothing."""

    def __init__(
        self, calibration: Calibration, source: Source, rig: Rig, log_path: Path | None = None
    ) -> None:
        self.calibration, self._source, self.rig = calibration, source, rig
        self._log_path = log_path
        self._log: LogWriter | None = None

    def __enter__(self) -> Self:
        device_rig = self.rig.for_device()
        with ExitStack() as stack:
            limbs = stack.enter_context(Limbs(self.rig))
            journal_bytes = JOURNAL_BYTES if self._log_path else 0
            self.device = HostDevice(self.calibration, limbs.fds, journal_bytes)
            if self._log_path:
                self._log = stack.enter_context(
                    LogWriter(self._log_path, self.calibration, self.device)
                )
            stack.enter_context(self.device)
            self.device.set_tuning(self.rig.tuning_for_device())
            self.device.set_rig(device_rig)
            limbs.await_handshakes(self.device)
            if self._log:
                self._log.start()

            stop = threading.Event()
            threads = stack.enter_context(ThreadPoolExecutor(2, "wearing"))
            stack.callback(stop.set)
            self._feeding = threads.submit(self._feed, stop)
            threads.submit(self._reopen_ports, limbs, stop)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _feed(self, stop: threading.Event) -> None:
        index = 0
        while not stop.is_set() and (values := self._source.read()) is not None:
            self.device.send_samples(index, self.calibration._counts(as_values(values)))
            index += len(values)

    def _reopen_ports(self, limbs: Limbs, stop: threading.Event) -> None:
        while not stop.wait(_REOPEN_S):
            limbs.reopen_failed(self.device)

    def has_ended(self) -> bool:
        """Whether the source has no more to give. If it failed, its error is raised here."""
        return self._feeding.done() and self._feeding.result() is None

    def snapshot(self) -> Snapshot:
        return take_snapshot(self.device, self.calibration, self.rig)

    def news(self) -> Iterator[str]:
        """What has happened up to the last snapshot, and has not been told."""
        while self.device.events:
            event = self.device.events.popleft()
            if event.kind not in _ROUTINE_EVENTS:
                yield explain_event(event, self.calibration)
        if self._log and self._log.failure:
            yield f"the log has stopped ({self._log.failure}); the hand is not affected"
            self._log = None

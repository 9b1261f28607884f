"""Talks to a device through its link, whichever home it is in."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._calibration import Calibration
from myoloop._enums import words
from myoloop._errors import MyoloopError
from myoloop._link.frames import Frame, FrameReader, encode, pack, sample_payloads, unpack
from myoloop._movements import Label
from myoloop._native import ffi, lib
from myoloop._samples import Counts

_REPLY_S = 2.0
_JOB_S = 60.0
_POLL_S = 0.005
_KEPT_EVENTS = 1024
_REFUSALS = {
    lib.ML_ERROR_NO_MEMORY: "has too little memory for this calibration: use fewer channels or"
    " movements",
    lib.ML_ERROR_BUSY: "is busy loading or training: try again in a moment",
    lib.ML_ERROR_NO_CALIBRATION: "has no calibration: calibrate it first",
    lib.ML_ERROR_BAD_RIG: "cannot drive this rig: check its IDs, baud rates and limits",
    lib.ML_ERROR_TOO_MANY_MOVEMENTS: "has no room for another movement: calibrate anew",
    lib.ML_ERROR_NO_REST: "has not been shown rest: add a rest take",
    lib.ML_ERROR_NO_MOVEMENT: "has been shown only rest: add a take of a movement",
    lib.ML_ERROR_NO_SIGNAL: "finds no signal in the takes: check the electrodes and the preset",
    lib.ML_ERROR_UNSOLVABLE: "cannot make a model from these takes: record them again",
    lib.ML_ERROR_CANNOT_LEARN: "has a decoder that does not learn from cues: train with the method"
    " adaptive or rff",
    lib.ML_ERROR_NOT_RECORDED: "has no takes of that movement: add one first",
}


class RefusedError(MyoloopError):
    """The device understood a request, and said no."""

    def __init__(self, name: str, error: int) -> None:
        word = words("ml_error", "ML_ERROR_").get(error, f"error {error}").replace("_", " ")
        fallback = f"refused a request ({word}): check that it runs this version of myoloop"
        super().__init__(f"{name} {_REFUSALS.get(error, fallback)}.")
        self.error = error


class Device(ABC):
    """Any thread may send samples, while one thread at a time does everything else."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.events: deque[Any] = deque(maxlen=_KEPT_EVENTS)  # of ml_msg_event
        self.decisions: deque[Any] = deque(maxlen=_KEPT_EVENTS)  # of ml_msg_decision
        self._reader = FrameReader()
        self._sequences = cycle(range(1, 256))
        self._write_lock = threading.Lock()

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _read(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as there is any. Empty if nothing came in time."""

    def _send(self, frame: Frame) -> None:
        with self._write_lock:
            self._write(encode(frame))

    def request(self, kind: int, payload: bytes = b"") -> bytes:
        """Send a request, and return its reply's payload."""
        sequence = next(self._sequences)
        self._send(Frame(kind, sequence, payload))
        for replies in self._replies(time.monotonic() + _REPLY_S):
            if reply := replies.get(sequence):
                if reply.kind == lib.ML_MSG_RESULT:
                    self._check(unpack("ml_msg_result", reply.payload).error)
                return reply.payload
        raise MyoloopError(f"{self.name} does not answer: check its cable, power and firmware.")

    def _replies(self, deadline_s: float) -> Iterator[dict[int, Frame]]:
        while (left_s := deadline_s - time.monotonic()) > 0 and (data := self._read(left_s)):
            frames = self._reader.feed(data)
            for frame in frames:
                if frame.kind == lib.ML_MSG_EVENT:
                    self.events.append(unpack("ml_msg_event", frame.payload))
                elif frame.kind == lib.ML_MSG_DECISION:
                    self.decisions.append(unpack("ml_msg_decision", frame.payload))
            # A line that echoes brings the requests back too.
            yield {frame.sequence: frame for frame in frames if frame.kind >= lib.ML_MSG_RESULT}

    def _check(self, error: int) -> None:
        if error:
            raise RefusedError(self.name, error)

    @cached_property
    def identity(self) -> Any:
        return unpack("ml_msg_identity", self.request(lib.ML_MSG_HELLO))

    def status(self) -> Any:
        return unpack("ml_msg_status", self.request(lib.ML_MSG_GET_STATUS))

    def levels(self) -> NDArray[np.int32]:
        """Each channel's newest amplitude, in Q8 counts."""
        return np.frombuffer(self.request(lib.ML_MSG_GET_LEVELS), "<i4")

    def send_samples(self, first_index: int, rows: Counts) -> None:
        """Nothing is sent back, so this never waits for the device."""
        for payload in sample_payloads(first_index, rows):
            self._send(Frame(lib.ML_MSG_SAMPLES, 0, payload))

    def step(self) -> None:
        """One tick of a device in lock-step."""
        self.request(lib.ML_MSG_STEP)

    def check_room(self, calibration: Calibration) -> None:
        """A device gives up its old calibration to take a new one, so this is asked first."""
        if lib.ml_device_size(calibration._setup) > self.identity.memory_bytes:
            self._check(lib.ML_ERROR_NO_MEMORY)

    def upload(self, calibration: Calibration) -> None:
        self.check_room(calibration)
        image = bytes(calibration)
        for offset in range(0, len(image), lib.ML_LINK_DATA_BYTES):
            head = pack("ml_msg_upload", offset=offset, total=len(image))
            self.request(lib.ML_MSG_UPLOAD, head + image[offset : offset + lib.ML_LINK_DATA_BYTES])
        self.await_job()

    def download(self) -> Calibration:
        image, total = bytearray(), 1
        while len(image) < total:
            reply = self.request(lib.ML_MSG_DOWNLOAD, pack("ml_msg_download", offset=len(image)))
            total = unpack("ml_msg_chunk", reply).total
            image += reply[ffi.sizeof("ml_msg_chunk") :]
        return Calibration(bytes(image))

    def open_take(self, label: Label, span: range) -> None:
        take = pack(
            "ml_msg_take", first_index=span.start % 2**32, sample_count=len(span), label=label
        )
        self.request(lib.ML_MSG_TAKE, take)

    def cue(self, target: Sequence[float], span: range) -> None:
        scaled = [round(value * lib.ML_ONE) for value in target]
        cue = pack(
            "ml_msg_cue", first_index=span.start % 2**32, sample_count=len(span), target=scaled
        )
        self.request(lib.ML_MSG_CUE, cue)

    def forget(self, kind: int, label: Label = (), number: int = 0) -> None:
        self.request(
            lib.ML_MSG_FORGET, pack("ml_msg_forget", kind=kind, label=label, number=number)
        )
        self.await_job()

    def train(self) -> Calibration:
        """Train on the takes so far, and read back the result."""
        self.request(lib.ML_MSG_TRAIN)
        self.await_job()
        return self.download()

    def set_rig(self, rig: Any) -> None:
        self.request(lib.ML_MSG_RIG, bytes(ffi.buffer(rig)))

    def pause(self, is_paused: bool) -> None:
        self.request(lib.ML_MSG_PAUSE, pack("ml_msg_pause", is_paused=is_paused))

    def await_job(self) -> None:
        self._check(self.await_idle().job_error)

    def await_idle(self) -> Any:
        """Returns the status that says so."""
        deadline_s = time.monotonic() + _JOB_S
        while (status := self.status()).is_working:
            if time.monotonic() > deadline_s:
                raise MyoloopError(f"{self.name} never finished its work: restart it.")
            if self.identity.is_lock_step:
                self.step()
            else:
                time.sleep(_POLL_S)
        return status

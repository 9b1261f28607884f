"""What can be asked of a device through its link, whichever home it is in."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._base.errors import MyoloopError, blamed_on, undone_on_failure
from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration
from myoloop._device.enums import REASONS
from myoloop._device.link.client import Client
from myoloop._device.link.frames import Frame, pack, sample_payloads, unpack
from myoloop._device.link.refusals import RefusedError
from myoloop._device.movements import Label
from myoloop._device.samples import Counts

_JOB_S = 60.0
_POLL_S = 0.005
_TOUCH_S = 1.0
_BUSY_ATTEMPTS = 5
_HANDSHAKE_TICKS = 50


class Device(Client):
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

    def subscribe(self, *, decisions: bool = False, samples: bool = False) -> None:
        wanted = pack("ml_msg_subscribe", wants_decisions=decisions, wants_samples=samples)
        self.request(lib.ML_MSG_SUBSCRIBE, wanted)

    def health(self) -> list[tuple[str | None, bool]]:
        """For each channel: what is wrong with it, and whether it is left out."""
        return [
            (REASONS[fault] if (fault := byte % lib.ML_LEFT_OUT) else None, byte >= lib.ML_LEFT_OUT)
            for byte in self.request(lib.ML_MSG_GET_HEALTH)
        ]

    def recorded_events(self) -> tuple[int, list[Any]]:
        """How many there have been, and the latest of them."""
        reply, size = self.request(lib.ML_MSG_GET_EVENTS), ffi.sizeof("ml_msg_event")
        starts = range(ffi.sizeof("ml_msg_events"), len(reply), size)
        events = [unpack("ml_msg_event", reply[start : start + size]) for start in starts]
        return unpack("ml_msg_events", reply).total, events

    def usage(self) -> Any:
        return unpack("ml_msg_usage", self.request(lib.ML_MSG_GET_USAGE))

    def check_room(self, calibration: Calibration) -> None:
        """A device gives up its old calibration to take a new one, so this is asked first."""
        flash_bytes = self.identity.flash_room_bytes or calibration._size
        for what, needed, room in (
            ("memory", lib.ml_device_size(calibration._setup), self.identity.memory_bytes),
            ("flash", calibration._size, flash_bytes),
        ):
            if needed > room:
                raise MyoloopError(
                    f"{self.name} has too little {what}: the calibration needs {needed / 1024:.1f}"
                    f" kB and it has {room / 1024:.1f} kB, so use fewer channels or movements."
                )

    def _when_idle(self, kind: int, payload: bytes = b"") -> bytes:
        """A device may start a job of its own at any time, such as retraining."""
        for _ in range(_BUSY_ATTEMPTS - 1):
            try:
                return self.request(kind, payload)
            except RefusedError as refusal:
                if refusal.error != lib.ML_ERROR_BUSY:
                    raise
            self.await_idle()
        return self.request(kind, payload)

    def upload(self, calibration: Calibration) -> None:
        self.check_room(calibration)
        image = bytes(calibration)
        for offset in range(0, len(image), lib.ML_LINK_DATA_BYTES):
            head = pack("ml_msg_upload", offset=offset, total=len(image))
            self._when_idle(
                lib.ML_MSG_UPLOAD, head + image[offset : offset + lib.ML_LINK_DATA_BYTES]
            )
        self.await_job()

    def download(self, slot: int | None = None) -> Calibration:
        """The calibration in use, or one that is stored."""
        image, total = bytearray(), 1
        while len(image) < total:
            wanted = pack(
                "ml_msg_download", offset=len(image), is_stored=slot is not None, slot=slot or 0
            )
            reply = self._when_idle(lib.ML_MSG_DOWNLOAD, wanted)
            total = unpack("ml_msg_chunk", reply).total
            image += reply[ffi.sizeof("ml_msg_chunk") :]
        with blamed_on(self.name):
            return Calibration(bytes(image))

    def calibration_in_use(self) -> Calibration | None:
        """None if it has none, or is part way through changing it."""
        try:
            return self.download()
        except RefusedError:
            return None

    def open_take(self, label: Label, span: range) -> None:
        take = pack(
            "ml_msg_take", first_index=span.start % 2**32, sample_count=len(span), label=label
        )
        self._when_idle(lib.ML_MSG_TAKE, take)

    def cue(self, target: Sequence[float], span: range) -> None:
        scaled = [round(value * lib.ML_ONE) for value in target]
        cue = pack(
            "ml_msg_cue", first_index=span.start % 2**32, sample_count=len(span), target=scaled
        )
        self.request(lib.ML_MSG_CUE, cue)

    def forget(self, kind: int, label: Label = (), number: int = 0) -> None:
        self._when_idle(
            lib.ML_MSG_FORGET, pack("ml_msg_forget", kind=kind, label=label, number=number)
        )
        self.await_job()

    def train(self) -> Calibration:
        """Train on the takes so far, and read back the result."""
        self._when_idle(lib.ML_MSG_TRAIN)
        self.await_job()
        return self.download()

    def set_rig(self, rig: Any) -> None:
        self._when_idle(lib.ML_MSG_RIG, bytes(ffi.buffer(rig)))

    def rig(self) -> Any:
        return unpack("ml_rig", self.request(lib.ML_MSG_GET_RIG))

    def set_tuning(self, tuning: Any) -> None:
        self._when_idle(lib.ML_MSG_TUNE, bytes(ffi.buffer(tuning)))

    def tuning(self) -> Any:
        return unpack("ml_tuning", self.request(lib.ML_MSG_GET_TUNING))

    def save(self, parts: int) -> None:
        asked = (lib.ML_MSG_SAVE, pack("ml_msg_save", parts=parts))
        try:
            self._when_idle(*asked)
        except RefusedError as refusal:
            if refusal.error != lib.ML_ERROR_NOT_PARKED or not self._parks_soon():
                raise
            self._when_idle(*asked)
        self.await_job()

    def _parks_soon(self) -> bool:
        """After a new rig, it takes a handshake to find the hand open or absent."""
        start = self.status().tick
        while not (status := self.status()).is_parked:
            if (status.tick - start) % 2**32 > _HANDSHAKE_TICKS:
                return False
            self.wait()
        return True

    def restore(self, slot: int) -> None:
        self._when_idle(lib.ML_MSG_RESTORE, pack("ml_msg_restore", slot=slot))
        self.await_job()

    def coach(self, task: int) -> None:
        """Only starts it."""
        self._when_idle(lib.ML_MSG_COACH, pack("ml_msg_coach", task=task))

    def choose_grip(self, grip: int) -> None:
        self.request(lib.ML_MSG_GRIP, pack("ml_msg_grip", grip=grip))

    def press(self, button: int, seconds: float) -> None:
        self.request(
            lib.ML_MSG_PRESS, pack("ml_msg_press", button=button, ms=round(1000 * seconds))
        )

    def jog(self, port: int, joint: int, by_deg: float) -> None:
        jog = pack("ml_msg_jog", port=port, joint=joint, by_mdeg=round(1000 * by_deg))
        self.request(lib.ML_MSG_JOG, jog)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Unless it is paused for good already, it resumes by itself after 10 s with no request."""
        if self.status().pause == lib.ML_PAUSE_ON:
            yield
            return
        self.pause(lib.ML_PAUSE_FOR_CLIENT)
        with undone_on_failure(lambda: self.pause(lib.ML_PAUSE_OFF)):
            yield
        self.pause(lib.ML_PAUSE_OFF)

    def stay_in_touch(self) -> None:
        """For a client that is busy elsewhere, and wants its pause to last. Call it often."""
        if time.monotonic() - self._asked_s > _TOUCH_S:
            self.status()

    def pause(self, how: int) -> None:
        """`how` is an ml_pause, so True and False will do."""
        self.request(lib.ML_MSG_PAUSE, pack("ml_msg_pause", pause=how))

    def await_job(self) -> None:
        self._check(self.await_idle().job_error)

    def await_idle(self) -> Any:
        """Returns the status that says so."""
        deadline_s = time.monotonic() + _JOB_S
        while (status := self.status()).is_working:
            if time.monotonic() > deadline_s:
                raise MyoloopError(f"{self.name} never finished its work: restart it.")
            self.wait()
        return status

    def wait(self) -> None:
        """Let about a tick pass."""
        if self.identity.is_lock_step:
            self.step()
        else:
            time.sleep(_POLL_S)

"""The share of a core that `myoloop run` uses, with its Myo and its limbs emulated out here."""

import os
import re
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from myoloop import Calibration, MyoloopError
from myoloop._internal.device import Rig
from myoloop_sim.hands import EMULATORS, PtyServer
from myoloop_sim.sensors.bluez_bus import ADDRESS_VARIABLE
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy

_RUNNING = re.compile(rb"(\n|\[1m)run\b")  # its headline, in a log or in bold
_STARTING_S = 30.0
_SETTLING_S = 1.0
_STOPPING_S = 10.0
_READ_S = 0.1


@dataclass(frozen=True)
class CoreShare:
    seconds: float
    percent: float
    tick_thread_percent: float


def cpu_seconds(stat: str) -> float:
    """From a process's or a thread's line in /proc, whose name may hold anything."""
    user_ticks, system_ticks = stat.rpartition(")")[2].split()[11:13]
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def core_share(
    calibration: Calibration, rig: Rig, rig_file: Path | None, seconds: float, has_display: bool
) -> CoreShare:
    with _running(calibration, rig, rig_file, has_display) as run:
        if not run.watch(_STARTING_S, until=_RUNNING):
            raise MyoloopError("run never followed the emulated Myo: close other programs.")
        run.watch(_SETTLING_S)
        start_s, before_s = time.monotonic(), run.used_s()
        run.watch(seconds)
        took_s, after_s = time.monotonic() - start_s, run.used_s()
    shares = (100 * (end - start) / took_s for start, end in zip(before_s, after_s, strict=True))
    return CoreShare(took_s, *shares)


class _Run:
    def __init__(self, process: "subprocess.Popen[bytes]", output_fd: int) -> None:
        self._process, self._output_fd, self._tail = process, output_fd, b""

    def read(self) -> None:
        """It would stop if nothing read its output."""
        if select.select([self._output_fd], [], [], _READ_S)[0]:
            self._tail = self._tail[-4096:] + os.read(self._output_fd, 65536)

    def watch(self, seconds: float, until: re.Pattern[bytes] | None = None) -> bool:
        end_s = time.monotonic() + seconds
        while time.monotonic() < end_s:
            has_ended = self._process.poll() is not None
            self.read()
            if has_ended:
                last = self._tail.decode(errors="replace").strip().rpartition("\n")[2]
                raise MyoloopError(f"run stopped: {last.removeprefix('myoloop: ').rstrip('.')}.")
            if until and until.search(self._tail):
                return True
        return False

    def used_s(self) -> tuple[float, float]:
        """By the whole process, and by its tick thread."""
        folder = Path(f"/proc/{self._process.pid}")
        stats = [path.read_text() for path in folder.glob("task/*/stat")]
        ticker_s = sum(cpu_seconds(stat) for stat in stats if "(myoloop-tick)" in stat)
        return cpu_seconds((folder / "stat").read_text()), ticker_s

    def stop(self) -> None:
        self._process.terminate()
        end_s = time.monotonic() + _STOPPING_S
        while self._process.poll() is None and time.monotonic() < end_s:
            self.read()
        with suppress(ProcessLookupError):
            self._process.kill()


@contextmanager
def _running(
    calibration: Calibration, rig: Rig, rig_file: Path | None, has_display: bool
) -> Iterator[_Run]:
    from myoloop_sim.sensors.bluez import serve_myo  # which says so if D-Bus is missing

    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="myoloop-"))) / "a.myo"
        calibration.save(path)
        arguments = ["run", str(path), "--emg=myo", *([f"--rig={rig_file}"] if rig_file else [])]
        for limb in rig.limbs:  # these take the place of every port in the rig
            server = stack.enter_context(PtyServer(EMULATORS[limb.kind](limb.ids)))
            arguments.append(f"--{limb.role}={limb.kind}:{server.port}")
        address = stack.enter_context(serve_myo(LiveWearer(Anatomy())))
        own_end, far_end = os.openpty() if has_display else os.pipe()
        stack.callback(os.close, own_end)
        stack.callback(os.close, far_end)
        process = subprocess.Popen(
            [sys.executable, "-m", "myoloop", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=far_end,
            env=os.environ | {ADDRESS_VARIABLE: address, "TERM": "xterm", "COLUMNS": "100"},
        )
        run = _Run(stack.enter_context(process), own_end)
        stack.callback(run.stop)
        yield run

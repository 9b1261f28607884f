"""A D-Bus daemon of one's own, which stands in for the system bus."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Self
from urllib.parse import quote

from myoloop import MyoloopError

ADDRESS_VARIABLE = "DBUS_SYSTEM_BUS_ADDRESS"

_CONFIGURATION = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
</busconfig>
"""


class PrivateBus:
    """Inside its `with` block, this process and its children take it for the system bus."""

    address: str

    def __enter__(self) -> Self:
        if (program := shutil.which("dbus-daemon")) is None:
            raise MyoloopError("an emulated Myo needs dbus-daemon: install the package dbus.")
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="myoloop-")))
            configuration = folder / "bus.conf"
            configuration.write_text(_CONFIGURATION.format(socket=quote(str(folder / "bus"))))
            self._daemon = stack.enter_context(
                subprocess.Popen(
                    [program, f"--config-file={configuration}", "--nofork", "--print-address"],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    text=True,
                )
            )
            stack.callback(self._daemon.terminate)
            assert self._daemon.stdout
            self.address = self._daemon.stdout.readline().strip().partition(",")[0]
            if not self.address:
                raise MyoloopError(
                    f"dbus-daemon could not listen in {folder}: set TMPDIR to a short path."
                )
            stack.callback(_set_address, os.environ.get(ADDRESS_VARIABLE))
            _set_address(self.address)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def check_is_the_system_bus(self) -> None:
        """Otherwise, a client would reach the machine's real Bluetooth."""
        if self._daemon.poll() is not None or os.environ.get(ADDRESS_VARIABLE) != self.address:
            raise MyoloopError(
                f"{ADDRESS_VARIABLE} does not name the running private bus: leave it as it was set."
            )


def _set_address(address: str | None) -> None:
    if address is None:
        os.environ.pop(ADDRESS_VARIABLE, None)
    else:
        os.environ[ADDRESS_VARIABLE] = address

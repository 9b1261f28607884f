"""The buttons, the buzzer and the light on GPIO pins. The device decides what their levels mean."""

import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from myoloop._base.errors import MyoloopError, listed, quoted, undone_on_failure
from myoloop._device.enums import BUTTONS, Button
from myoloop._device.limits import TICK_S
from myoloop._device.platforms.host import HostDevice

_BUTTONS: dict[str, Button] = {button: button for button in BUTTONS.words}
_SIGNALS = {"buzzer": "is_sounding", "light": "is_lit"}  # fields of Signals
_RETRY_S = 0.5


class Panel:
    """Holds the pins for the length of a `with` block. A button pulls its pin to ground."""

    def __init__(self, wiring: str) -> None:
        self._pins = _pins_in(wiring)
        self._parts: dict[str, Any] = {}  # gpiozero's devices

    def __enter__(self) -> Self:
        self._gpiozero = _load_gpiozero()
        with undone_on_failure(self._close):
            for name in self._pins:
                self._open(name)
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def _open(self, name: str) -> None:
        gpiozero, pin = self._gpiozero, self._pins[name]
        try:
            if name in _BUTTONS:
                self._parts[name] = gpiozero.InputDevice(pin, pull_up=True)
            else:
                self._parts[name] = gpiozero.OutputDevice(pin)
        except gpiozero.GPIOPinInUse:
            raise MyoloopError(f"--pins has pin {pin} twice: give {name} another.") from None
        except gpiozero.PinInvalidPin:
            raise MyoloopError(
                f"the {name} pin cannot be {quoted(pin)}: give a GPIO number, such as 17."
            ) from None
        except Exception as error:  # each pin library has its own
            raise MyoloopError(
                f"the {name} pin, {pin}, cannot be used ({error}): choose another, or stop what"
                " uses it."
            ) from None

    def _close_part(self, name: str) -> None:
        if (part := self._parts.pop(name, None)) is None:
            return
        if name in _SIGNALS:
            with suppress(Exception):
                part.off()
        with suppress(Exception):
            part.close()

    def _close(self) -> None:
        for name in self._pins:
            self._close_part(name)

    def mirror(
        self, device: HostDevice, stop: threading.Event, tell: Callable[[str], None]
    ) -> None:
        """For a thread of its own. A part that fails is opened again, while the others go on."""
        retries_s: dict[str, float] = {}  # when, for each that has failed
        try:
            while not stop.is_set():
                for name in self._pins:
                    if name in retries_s and time.monotonic() < retries_s[name]:
                        continue
                    try:
                        self._mirror_part(name, device)
                    except Exception as error:  # each pin library has its own
                        self._close_part(name)
                        if name not in retries_s:
                            tell(f"the {name} pin has failed ({error}), and is being tried again")
                        retries_s[name] = time.monotonic() + _RETRY_S
                    else:
                        if retries_s.pop(name, None):
                            tell(f"the {name} pin works again")
                time.sleep(TICK_S)
        finally:
            self._close()  # the host lifts the buttons by itself
            if not stop.is_set():
                tell("the pins have stopped working, the release too: restart myoloop")

    def _mirror_part(self, name: str, device: HostDevice) -> None:
        if name not in self._parts:
            self._open(name)
        if name in _BUTTONS:
            device.set_button(_BUTTONS[name], self._parts[name].is_active)
        else:
            self._parts[name].value = getattr(device.signals(), _SIGNALS[name])


def _pins_in(wiring: str) -> dict[str, str]:
    pins: dict[str, str] = {}
    for item in wiring.split(","):
        name, _, pin = (word.strip() for word in item.lower().partition("="))
        if name not in _BUTTONS | _SIGNALS or not pin:
            raise MyoloopError(
                f"--pins cannot have {quoted(item)}: give {listed([*_BUTTONS, *_SIGNALS])} a pin,"
                " as in release=17,mode=27."
            )
        if name in pins:
            raise MyoloopError(f"--pins has {name} twice: give it one pin.")
        pins[name] = pin.upper()
    return pins


def _load_gpiozero() -> Any:
    try:
        import gpiozero
    except ImportError:
        raise MyoloopError("--pins needs gpiozero: install myoloop with its pi extra.") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # one for each library that it lacks
            gpiozero.Device.ensure_pin_factory()
    except Exception as error:  # each pin library has its own
        raise MyoloopError(
            f"gpiozero cannot reach any pins ({error}): use a Raspberry Pi with python3-lgpio, as a"
            " member of the gpio group."
        ) from None
    return gpiozero

"""`myoloop sim --sensor`: an emulated sensor on the synthetic wearer, until Ctrl-C."""

import shlex
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from myoloop import MyoloopError
from myoloop._internal.base import listed, quoted, say
from myoloop_sim.hands import PtyServer
from myoloop_sim.sensors.amplifiers import Quattrocento, Sessantaquattro
from myoloop_sim.sensors.bluez_bus import ADDRESS_VARIABLE
from myoloop_sim.sensors.loopback import HOST, calling, free_port, listening
from myoloop_sim.sensors.sketch import Sketch
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy

_WATCH_S = 0.1

Offer = tuple[str, Callable[[], bool]]  # what the user needs to reach it; whether it has failed


@contextmanager
def _myo() -> Iterator[Offer]:
    from myoloop_sim.sensors.bluez import serve_myo  # which says so if D-Bus is missing

    with serve_myo(LiveWearer(Anatomy())) as address:
        say(f"It is on a private bus, so first: export {ADDRESS_VARIABLE}={shlex.quote(address)}")
        yield "myo", lambda: False


@contextmanager
def _quattrocento() -> Iterator[Offer]:
    with listening(Quattrocento()) as served:
        yield f"quattrocento:{HOST}:{served.port}", served.serving.done


@contextmanager
def _sessantaquattro() -> Iterator[Offer]:
    with calling(Sessantaquattro(), free_port()) as served:
        yield f"sessantaquattro:{HOST}:{served.port}", served.serving.done


@contextmanager
def _serial() -> Iterator[Offer]:
    with PtyServer(Sketch()) as server:
        yield f"serial:{server.port}", server.serving.done


_SENSORS: dict[str, Callable[[], AbstractContextManager[Offer]]] = {
    "myo": _myo,
    "quattrocento": _quattrocento,
    "serial": _serial,
    "sessantaquattro": _sessantaquattro,
}


def serve_sensor(kind: str) -> None:
    if kind not in _SENSORS:
        raise MyoloopError(f"--sensor cannot be {quoted(kind)}: use {listed(_SENSORS)}.")
    with _SENSORS[kind]() as (source, has_failed), suppress(KeyboardInterrupt):
        print(source, flush=True)
        say(f"Emulating a sensor: give --emg {source} to another command. Ctrl-C stops it.")
        while not has_failed():
            time.sleep(_WATCH_S)

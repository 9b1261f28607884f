"""Run with: python build.py test tests/bench -n0 --benchmark-enable"""

import numpy as np
import pytest

import myoloop
from myoloop._io.capture.tape import Tape
from myoloop._io.sources.registry import open_source
from myoloop_sim.sensors.amplifiers import Quattrocento
from myoloop_sim.sensors.loopback import HOST, listening
from myoloop_sim.wearer import Anatomy, Wearer
from support.synthetic import takes_of

ROWS = 4 * 2048


@pytest.fixture(scope="module")
def takes():
    return takes_of(Wearer(Anatomy(192, 2048)), ("rest", "close"), 1)


@pytest.mark.parametrize("use", ["decoded", "recorded"])
def test_four_seconds_of_192_channels_from_a_socket(benchmark, takes, tmp_path, use):
    """The emulator sends them at once, and the time includes its work and connecting."""
    calibration, path = myoloop.train(takes, 2048), tmp_path / "emg.csv"
    signal = np.resize(takes[1].samples, (ROWS, 192))

    class Hasty(Quattrocento):
        def exchange(self, received, now_s):
            started = super().exchange(received, 0.0)
            return started + super().exchange(b"", ROWS / 2048)

    def stream():
        decoder, rows = myoloop.Decoder(calibration), 0
        path.unlink(missing_ok=True)
        with (
            listening(Hasty(lambda *_: lambda count: signal[:count])) as served,
            open_source(f"quattrocento:{HOST}:{served.port}") as source,
            Tape(source, path) as tape,
        ):
            while rows < ROWS:
                block = tape.read() if use == "recorded" else source.read()
                assert not np.isnan(block).any()
                if use == "decoded":
                    decoder.push(block)
                rows += len(block)
        return rows

    assert benchmark(stream) == ROWS

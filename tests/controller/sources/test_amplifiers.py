import socket
from contextlib import contextmanager

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop._io.sources.otb import stream
from myoloop._io.sources.otb.quattrocento import command, crc8_maxim
from myoloop._io.sources.registry import open_source
from myoloop_sim.sensors.amplifiers import Quattrocento, Sessantaquattro
from myoloop_sim.sensors.loopback import HOST, calling, free_port, listening
from support.sensors import has_loss, has_recovered, lost_in, numbered, numbering, read, read_until
from support.waiting import wait_until

BODY = bytes.fromhex("0900" + 12 * "000014")
EITHER = pytest.mark.parametrize("kind", [Quattrocento, Sessantaquattro])


def serving(amplifier, port):
    return (listening if isinstance(amplifier, Quattrocento) else calling)(amplifier, port)


def source_for(amplifier, port, settings="", **expected):
    kind = "quattrocento" if isinstance(amplifier, Quattrocento) else "sessantaquattro"
    return open_source(f"{kind}:{HOST}:{port},{settings}", **expected)


@contextmanager
def connected(amplifier, settings="", **expected):
    port = free_port()
    with source_for(amplifier, port, settings, **expected) as source, serving(amplifier, port):
        yield source
        source.close()
        wait_until(lambda: not amplifier.is_streaming)


class Original(Sessantaquattro):
    extra_words = 4


class Uncounted(Original):
    counter_word = None


@pytest.mark.parametrize(("first", "crc"), [(0xCF, 0x05), (0xEF, 0xF4), (0xC9, 0xAA), (0x80, 0x62)])
def test_the_makers_commands_are_written_and_obeyed(first, crc):
    golden = bytes([first, *BODY, crc])
    assert command(first & 0x7F) == golden
    amplifier = Quattrocento(numbering)
    amplifier.exchange(golden[:-1] + bytes([crc ^ 1]), 0)
    assert not amplifier.is_streaming
    amplifier.exchange(golden, 0)
    assert amplifier.is_streaming == bool(first & 1)


def test_the_crc_has_its_check_value():
    assert crc8_maxim(b"123456789") == 0xA1


def test_the_makers_samples_are_read_across_any_cut():
    assert next(stream.tables(iter([b"\x18", b"\xfc"]), 1, "<i2")).tolist() == [[-1000]]
    tail = "55875573 01FBC0A4F7310079 0000 8899"
    row = bytes.fromhex("0007FFFCFFFF0076" + 120 * "00" + tail)
    (table,) = stream.tables(iter([row[:7], row[7:] + row[:9]]), 72, ">i2")
    assert (table[0, :4].tolist(), int(table[0, -1]) % 65536) == ([7, -4, -1, 118], 34969)


def test_a_quattrocento_gives_each_of_192_channels_at_2048_hz_once_and_is_stopped():
    with connected(amplifier := Quattrocento(numbering)) as source:
        assert (source.channels, source.rate_hz, source.preset) == (192, 2048, "hd")
        assert np.array_equal(read(source, 2048), numbered(2048, 192))
    assert [sent[0] for sent in amplifier.commands] == [0x80, 0xCB, 0x80]


def test_inputs_are_picked_in_the_order_given():
    with connected(Quattrocento(numbering), "inputs=M2+in1,rate=512") as source:
        picked = [*range(128, 192), *range(16)]
        assert source.rate_hz == 512
        assert np.array_equal(read(source, 50), numbered(50, 192)[:, picked])


def test_a_stream_that_another_program_left_running_is_stopped_first():
    with listening(amplifier := Quattrocento(numbering)) as served:
        with socket.create_connection((HOST, served.port)) as other:
            other.sendall(bytes([0xCF, *BODY, 0x05]))
            assert other.recv(1)
        with source_for(amplifier, served.port, channels=96) as source:
            assert np.array_equal(read(source, 100), numbered(100, 96))


def test_a_sessantaquattro_gets_the_makers_start_with_no_stop_before_it():
    with connected(amplifier := Sessantaquattro(numbering)) as source:
        assert np.array_equal(read(source, 500), numbered(500, 64))
    assert amplifier.commands == [b"\x58\x41", b"\x58\x40"]


@pytest.mark.parametrize(
    ("kind", "settings", "expected", "channels", "rate_hz"),
    [
        (Original, "", {}, 64, 2000),
        (Sessantaquattro, "mode=bipolar,rate=1000", {}, 32, 1000),
        (Sessantaquattro, "", {"channels": 16, "rate_hz": 4000}, 16, 4000),
        (Uncounted, "model=original,channels=8", {}, 8, 2000),
    ],
)
def test_each_model_and_setting_keeps_its_rows_whole(kind, settings, expected, channels, rate_hz):
    with connected(kind(numbering), settings, **expected) as source:
        assert source.rate_hz == rate_hz
        assert np.array_equal(read(source, 200), numbered(200, channels))


@pytest.mark.parametrize(
    ("kind", "settings", "expected"),
    [(Uncounted, "", "no counter"), (Sessantaquattro, "model=original", "is the plus model")],
)
def test_rows_of_a_doubtful_width_are_refused(kind, settings, expected):
    with (
        connected(kind(numbering), settings) as source,
        pytest.raises(MyoloopError, match=expected),
    ):
        source.await_signal()


@EITHER
def test_rows_that_the_amplifier_drops_are_flagged_across_the_counters_wrap(kind):
    amplifier = kind(numbering)
    amplifier.first_count, amplifier.dropped = 65536 - 105, [*range(100, 110), 200]
    with connected(amplifier) as source:
        rows = read(source, 300)
    assert lost_in(rows) == amplifier.dropped
    assert np.array_equal(rows[201:], numbered(99, source.channels, 201))


@EITHER
def test_after_a_power_cut_it_is_configured_again(kind):
    port = free_port()
    with source_for(first := kind(numbering), port) as source:
        with serving(first, port):
            read(source, 100)
        read_until(source, has_loss)
        with serving(kind(numbering), port):
            rows = read_until(source, has_recovered)
            assert list(source.news())[-1].endswith("is connected")
            source.close()
    fresh = rows[lost_in(rows)[-1] + 1 :]
    assert np.array_equal(fresh, numbered(len(fresh), source.channels))


@EITHER
def test_silence_on_an_open_connection_is_a_lost_link(kind):
    amplifier = kind(numbering)
    amplifier.dropped = range(100, 20_000)
    with connected(amplifier) as source:
        read(source, 100)
        amplifier.commands.clear()
        read_until(source, has_loss)
        amplifier.dropped = ()
        read_until(source, has_recovered)
        assert "sent no samples for 1 s" in next(source.news())
        assert any(sent[0 if kind is Quattrocento else 1] & 1 for sent in amplifier.commands)


@pytest.mark.parametrize(("kind", "microvolts"), [(Sessantaquattro, 286), (Quattrocento, 508.63)])
def test_a_thousand_counts_have_the_makers_amplitude(kind, microvolts):
    with source_for(kind(), free_port()) as source:
        assert 1000 * source.microvolts_per_unit == pytest.approx(microvolts, abs=0.01)


def test_an_amplifier_that_refuses_the_call_is_named():
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        with (
            source_for(Quattrocento(), deaf.getsockname()[1]) as source,
            pytest.raises(MyoloopError, match=r"at 127.* cannot be reached \(Connection refused"),
        ):
            source.await_signal()


def test_a_port_that_is_taken_is_named():
    with socket.create_server((HOST, 0)) as taken, pytest.raises(MyoloopError, match="in use"):
        source_for(Sessantaquattro(), taken.getsockname()[1])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("quattrocento", "there is no default address"),
        ("sessantaquattro:", "there is no default address"),
        ("quattrocento:rate=512", "there is no default address"),
        (f"quattrocento:{HOST}:99999", "is not an address"),
        (f"quattrocento:{HOST}/x", "is not an address"),
        (f"quattrocento:{HOST},rate=10240", "use 512 or 2048"),
        (f"quattrocento:{HOST},inputs=m1+m1", "once"),
        (f"quattrocento:{HOST},inputs=m1+m2+m3+m4+in1", "at most"),
        (f"quattrocento:{HOST},gain=2", "no setting 'gain'"),
        (f"quattrocento:{HOST},rate=512,rate=512", "given twice"),
        (f"sessantaquattro:{HOST},mode=bipolar,channels=64", "use 4, 8, 16 or 32"),
    ],
)
def test_mistakes_are_refused_before_any_call(name, expected):
    with pytest.raises(MyoloopError, match=expected):
        open_source(name)

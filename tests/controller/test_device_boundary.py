"""The typed objects say what the C does, and a client heeds what a device says of itself."""

import ast
import pickle
import struct
from typing import get_args

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop._device import enums
from myoloop._device._native import ffi, lib
from myoloop._device.calibration import image_of, setup_of
from myoloop._device.explanations import explain_event
from myoloop._device.feeder import Feeder
from myoloop._device.link.messages import Event, Identity
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._training.methods import TRAITS
from myoloop_sim.hands import PtyServer
from myoloop_sim.serving import ServedProsthesis
from support.board import calibrated
from support.command import myoloop, refusal
from support.needs import ROOT
from support.synthetic import trained


@pytest.mark.parametrize(
    ("words", "enum"),
    [
        (enums.Button, enums.BUTTONS),
        (enums.EventKind, enums.EVENTS),
        (enums.GuidancePhase, enums.GUIDANCE_PHASES),
        (enums.Pause, enums.PAUSES),
        (enums.PortPhase, enums.PHASES),
        (enums.Slot, enums.SLOTS),
        (enums.Task, enums.TASKS),
    ],
)
def test_each_type_has_the_words_of_its_c_enum(words, enum):
    assert get_args(words) == enum.words


def test_both_tables_have_the_same_methods():
    assert tuple(TRAITS) == enums.METHODS.words


@pytest.mark.parametrize("method", TRAITS)
def test_a_setup_goes_to_python_and_back_unchanged(method):
    image = image_of(trained(method, "hd", rate_hz=1000))
    assert bytes(image.setup) == bytes(ffi.buffer(image._view.setup))


def test_what_only_a_later_device_has_is_still_told():
    assert explain_event(Event({"kind": 200}), None) == "event 200"
    assert (
        explain_event(Event({"kind": lib.ML_EVENT_GATE, "detail": 31}), None) == "hold: reason 31"
    )


def test_a_calibration_that_the_first_release_pickled_still_loads():
    now = pickle.dumps(trained(), protocol=0)
    then = now.replace(b"myoloop._device.calibration", b"myoloop._calibration")
    assert (then != now, pickle.loads(then)) == (True, trained())


def saying(device, change):
    """Its identity is changed on the way to the client."""
    request = device.request

    def changed(kind, payload=b""):
        reply = request(kind, payload)
        return change(reply) if kind == lib.ML_MSG_HELLO else reply

    device.request = changed
    return device


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda r: r[:4] + b"\x02" + r[5:], "version 2 of the link, .* upgrade myoloop"),
        (lambda r: r[:5] + b"\x00" + r[6:], "cannot read a calibration of format 1: upgrade its"),
        (
            lambda r: r[:24] + struct.pack("<I24s", 0b101, b"0.0.9"),
            "0.0.9, which lacks rff: upgrade its firmware, or train with ridge or adaptive",
        ),
    ],
)
def test_a_device_that_cannot_take_a_calibration_keeps_its_own(change, expected):
    device = saying(VirtualDevice(trained()), change)
    with pytest.raises(MyoloopError, match=expected):
        device.upload(trained("rff"))
    assert device.download() == trained()


def test_a_device_that_does_not_name_its_methods_has_the_first_four():
    identity = saying(VirtualDevice(trained()), lambda reply: reply[:24]).identity
    assert (identity.firmware, identity.methods) == (
        "0.1.0",
        ["ridge", "rff", "adaptive", "synergy"],
    )


def test_commands_read_the_identity_before_they_act(monkeypatch):
    with PtyServer(ServedProsthesis(calibrated())) as server:
        assert f", with {', '.join(TRAITS)}." in myoloop("doctor", "--device", server.port).out
        monkeypatch.setattr(Identity, "link_version", 2, raising=False)
        assert "upgrade myoloop" in refusal("control", "pause", "--device", server.port)
        monkeypatch.undo()
        assert "paused" not in myoloop("doctor", "--device", server.port).out


@pytest.mark.parametrize(("is_live", "expected"), [(False, (1200, 0)), (True, (650, 550))])
def test_only_a_live_feeder_drops_a_backlog_and_the_first_is_no_loss(is_live, expected):
    feeder = Feeder(VirtualDevice(trained()), setup_of(trained()), is_live=is_live)
    for _ in range(2):
        feeder.feed(np.ones((600, 8)))
    status = feeder.device.status()
    assert (status.next_index, status.lost_samples) == expected


def imported_by(folder):
    trees = (ast.parse(path.read_text()) for path in (ROOT / folder).rglob("*.py"))
    return {n.module for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}


def test_the_simulator_imports_few_private_modules():
    assert 0 < len({name for name in imported_by("hostsim") if name.startswith("myoloop._")}) <= 6


def test_the_firmwares_build_imports_no_command_no_simulator_and_no_cffi():
    unwanted = ("myoloop._cli", "myoloop_sim", "myoloop._device._native")
    assert not [name for name in imported_by("hw/stm32f405") if name.startswith(unwanted)]

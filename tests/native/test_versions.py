"""A device says what it is, and keeps its calibration when it is offered one that it cannot use."""

import re
import runpy
import shutil
import struct
import tomllib
import zlib

import pytest

from myoloop._device._native import ffi, lib
from myoloop._device.enums import ERRORS
from myoloop._device.link.refusals import RefusedError
from myoloop._device.platforms.virtual import VirtualDevice
from support.needs import ROOT
from support.synthetic import trained

METHOD_AT = ffi.sizeof("ml_header") + ffi.offsetof("ml_setup", "method")


def name_of(root):
    return runpy.run_path(str(root / "native/firmware_name.py"))["firmware_name"]()


def changed(position, value):
    """With a checksum to match."""
    image = bytearray(bytes(trained()))
    image[position] = value
    image[12:16] = struct.pack("<I", zlib.crc32(image[16:]))
    return image


def verdict(image):
    memory = ffi.new("uint64_t[]", len(image) // 8)
    ffi.memmove(memory, image, len(image))
    return lib.ml_calibration_check(ffi.cast("uint8_t *", memory), len(image))


def test_a_device_names_its_methods_and_its_firmware_after_the_released_fields():
    reply = VirtualDevice(trained()).request(lib.ML_MSG_HELLO)
    methods, firmware = struct.unpack("<24xI24s", reply)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert methods == 2**lib.ML_METHOD_COUNT - 1
    assert firmware.rstrip(b"\0").decode() == name_of(ROOT)
    assert re.fullmatch(rf"{re.escape(version)}\+[0-9a-f]{{8}}", name_of(ROOT))


def test_the_firmwares_name_follows_the_sources_but_not_their_line_endings(tmp_path):
    shutil.copytree(ROOT / "native", tmp_path / "native")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    source = tmp_path / "native/device/job.c"
    source.write_text(source.read_text(), newline="\r\n")
    assert name_of(tmp_path) == name_of(ROOT)
    source.write_text(source.read_text() + "\n")
    assert name_of(tmp_path) != name_of(ROOT)


@pytest.mark.parametrize(
    ("position", "value", "telling_bytes", "error"),
    [
        (0, 0, 4, lib.ML_ERROR_NOT_A_CALIBRATION),
        (4, 0, 8, lib.ML_ERROR_NOT_A_CALIBRATION),
        (4, lib.ML_FORMAT_VERSION + 1, 8, lib.ML_ERROR_NEWER_FORMAT),
        (METHOD_AT, lib.ML_METHOD_COUNT, METHOD_AT + 1, lib.ML_ERROR_NEWER_FORMAT),
    ],
)
def test_an_upload_is_refused_as_soon_as_it_shows_itself(position, value, telling_bytes, error):
    device, image = VirtualDevice(trained()), changed(position, value)

    def send(start, end):
        device.request(lib.ML_MSG_UPLOAD, struct.pack("<II", start, len(image)) + image[start:end])

    for size in (telling_bytes, 1024):
        with pytest.raises(RefusedError) as refusal:
            send(0, size)
        assert refusal.value.error == ERRORS.word(error)
        assert device.download() == trained()
    send(0, telling_bytes - 1)
    for start in range(telling_bytes - 1, len(image), 1024):
        send(start, start + 1024)
    assert device.await_idle().job_error == ERRORS.word(error)


def test_an_unknown_method_is_newer_only_if_the_checksum_is_good():
    image = changed(METHOD_AT, 200)
    assert verdict(image) == lib.ML_ERROR_NEWER_FORMAT
    image[12] ^= 1
    assert verdict(image) == lib.ML_ERROR_CHECKSUM

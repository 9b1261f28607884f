"""Puts calibrations and settings in a device's flash, and reads them back to be sure."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoloop._base.errors import MyoloopError, listed, undone_on_failure
from myoloop._device._native import lib
from myoloop._device.calibration import Calibration
from myoloop._device.enums import text_of
from myoloop._device.link.device import Device
from myoloop._device.link.refusals import RefusedError
from myoloop._device.rigs.rig import Rig
from myoloop._device.samples import rates_agree
from myoloop._training.training import restored_on_failure


def driven_dofs(device: Device) -> list[str]:
    """Those that the device's rig has joints for."""
    rig = device.rig()
    joints = (rig.joints[p][j] for p, bus in enumerate(rig.buses) for j in range(bus.joint_count))
    return list(dict.fromkeys(text_of(joint.dof) for joint in joints))


def suits_sensor(device: Device, calibration: Calibration) -> bool:
    """A device with none of its own takes any."""
    sensor = device.identity.sensor
    return not sensor.channels or (
        sensor.channels == calibration.channels
        and rates_agree(sensor.rate_millihertz / 1000, calibration.rate_hz)
    )


def check_sensor(device: Device, calibration: Calibration) -> None:
    sensor = device.identity.sensor
    channels, rate_hz = sensor.channels, sensor.rate_millihertz / 1000
    if not suits_sensor(device, calibration):
        raise MyoloopError(
            f"the calibration is for {calibration.channels} channels at {calibration.rate_hz:g} Hz,"
            f" and {device.name} senses {channels} at {rate_hz:g} Hz: calibrate with its sensor, or"
            " add --linked if the samples will come over the link."
        )


def flash(device: Device, calibration: Calibration, rig: Rig | None, is_fitting: bool) -> None:
    """With no rig, the device keeps its own. What fails to be stored is not left in use."""
    if not device.identity.flash_room_bytes:
        raise RefusedError(device.name, lib.ML_ERROR_NO_FLASH)
    device.check_room(calibration)
    if not rig and not set(dofs := driven_dofs(device)) & set(calibration.dofs):
        raise MyoloopError(
            f"the calibration moves {listed(calibration.dofs, 'and')}, and the rig in {device.name}"
            f" follows {listed(dofs or ['nothing'], 'and')}: give a rig that suits it (--rig)."
        )
    parts = lib.ML_SAVE_FITTING if is_fitting else lib.ML_SAVE_CALIBRATION
    with device.paused(), restored_on_failure(device), _trying(device, rig):
        device.upload(calibration)
        store(device, calibration, parts | (lib.ML_SAVE_SETTINGS if rig else 0))


def store(device: Device, calibration: Calibration, parts: int = lib.ML_SAVE_CALIBRATION) -> None:
    """The device must be paused, and have this calibration in use."""
    if driven_dofs(device) and not device.status().stored_slots >> lib.ML_SLOT_SETTINGS & 1:
        parts |= lib.ML_SAVE_SETTINGS  # its firmware's rig, which another firmware would change
    device.save(parts)
    if device.download(lib.ML_SLOT_CURRENT) != calibration:
        raise MyoloopError(
            f"{device.name} has stored another calibration than this: flash it again."
        )


@contextmanager
def _trying(device: Device, rig: Rig | None) -> Iterator[None]:
    """The device gets its own rig back if the block fails."""
    old_rig, old_tuning = device.rig(), device.tuning()

    def put_back() -> None:
        device.set_tuning(old_tuning)
        device.set_rig(old_rig)

    with undone_on_failure(put_back):
        if rig:
            device.set_rig(rig.for_device())
            device.set_tuning(rig.tuning_for_device())
        yield

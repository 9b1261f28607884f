from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from myoloop._cli import options
from myoloop._cli.guiding import (
    NoTakes,
    Repetitions,
    TakesFolder,
    connected,
    guide,
    takes_folder_for,
)
from myoloop._cli.messages import say, warn
from myoloop._cli.method_options import with_method_options
from myoloop._cli.verdict import save_and_report

if TYPE_CHECKING:
    from myoloop._device.calibration import Calibration
    from myoloop._device.link.device import Device
    from myoloop._training.settings import Method


@with_method_options
def calibrate(
    method: "Method",
    output: options.Output,
    emg: options.Emg = None,
    port: options.DevicePort = None,
    movements: options.Movements = None,
    repetitions: Repetitions = 3,
    hold: options.Hold = 2.0,
    rate: options.Rate = None,
    preset: options.Preset = None,
    mains: options.Mains = 50,
    dofs: options.Dofs = None,
    channels: options.Channels = None,
    rig_file: options.RigFile = None,
    takes_folder: TakesFolder = None,
    no_takes: NoTakes = False,
) -> None:
    """Cue each movement, and train from the live signal."""
    from myoloop._device.calibration import check_destination
    from myoloop._device.platforms.remote import SerialDevice
    from myoloop._device.platforms.virtual import VirtualDevice
    from myoloop._device.rigs.reader import read_rig
    from myoloop._session.calibrating.guide import prepare, with_shown_preset
    from myoloop._training.training import train_in

    rig = read_rig(rig_file, warn)
    settings = options.settings_from(method, preset, mains, dofs, channels, rig)
    check_destination(output)
    folder = takes_folder_for(output, takes_folder, no_takes)
    with ExitStack() as stack:
        remote = stack.enter_context(SerialDevice(port)) if port else None
        with connected(options.source_name(emg, rig), rate, device=remote) as source:
            chosen = None if movements is None else options.comma_list(movements)
            blank, lap = prepare(source, chosen, settings)
            device = remote or VirtualDevice(blank)
            device.check_room(blank)
            stack.enter_context(device.paused())
            takes = guide(
                blank, source, lap, repetitions, hold, device, folder, preset=settings.preset
            )
        blank, _ = prepare(source, chosen, with_shown_preset(settings, source, takes))
        calibration = train_in(device, blank, takes)
        keep(calibration, output, device)


def keep(calibration: "Calibration", path: Path, device: "Device") -> None:
    """In the file first, so that trouble with the device's flash loses nothing."""
    from myoloop._training.flashing import store

    save_and_report(calibration, path)
    if device.identity.flash_room_bytes:
        with device.paused():  # the verdict may have outlasted an earlier pause
            store(device, calibration)
        say(f"Stored it in {device.name}, and verified it.")

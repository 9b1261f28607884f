from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._cli import options
from myoloop._cli.calibrate import keep
from myoloop._cli.guiding import NoTakes, TakesFolder, connected, guide, takes_folder_for
from myoloop._cli.messages import warn
from myoloop._cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from myoloop._device.calibration import Calibration
    from myoloop._device.link.device import Device
    from myoloop._io.recordings import Reading
    from myoloop._training.takes import Take
    from myoloop._training.updating import Change

_REMOVAL = "MOVEMENT[:TAKE]"


@with_reading_options
def update(
    reading: "Reading",
    cal: options.Cal,
    output: options.Output,
    manifest: Annotated[
        Path | None, Argument(metavar="MANIFEST", help="The new takes, unless they are live.")
    ] = None,
    emg: options.Emg = None,
    add: Annotated[
        str | None,
        Option(
            metavar="A,B,...",
            help="The movements to cue, such as flexion+close. Default: those that are redone, or"
            " else all of the calibration's.",
        ),
    ] = None,
    redo: Annotated[
        list[str] | None,
        Option(metavar=_REMOVAL, help="Replace a movement's takes, or one of them. Repeatable."),
    ] = None,
    drop: Annotated[
        list[str] | None, Option(metavar=_REMOVAL, help="Remove them instead. Repeatable.")
    ] = None,
    refresh: Annotated[
        bool, Option("--refresh", help="The socket was put on again: let the new takes dominate.")
    ] = False,
    adapt: Annotated[
        bool, Option("--adapt", help="Have adaptive or rff learn the takes as cued targets.")
    ] = False,
    forget_cues: Annotated[
        bool, Option("--forget-cues", help="Drop all that was learnt from cued targets.")
    ] = False,
    hold: options.Hold = 2.0,
    port: options.DevicePort = None,
    takes_folder: TakesFolder = None,
    no_takes: NoTakes = False,
) -> None:
    """Add takes to a calibration, redo some, or refresh it."""
    from myoloop._device.calibration import check_destination, load_trained
    from myoloop._device.platforms.remote import SerialDevice
    from myoloop._device.platforms.virtual import VirtualDevice
    from myoloop._training.cuts import cuts_of
    from myoloop._training.takes import read_takes
    from myoloop._training.training import restored_on_failure
    from myoloop._training.updating import plan, prepared, update_in

    if manifest and emg:
        raise MyoloopError("there are two sources of takes: give a manifest or --emg, not both.")
    if not emg and (add is not None or not (manifest or drop or forget_cues)):
        raise MyoloopError("there is no signal to cue: give --emg SOURCE, or only a manifest.")
    if takes_folder and not emg:
        raise MyoloopError("--takes keeps live takes: give --emg SOURCE, or leave it out.")
    calibration = load_trained(cal)
    change = plan(calibration, redo or (), drop or (), refresh, adapt, forget_cues)
    check_destination(output)
    folder = takes_folder_for(output, takes_folder, no_takes) if emg else None
    with ExitStack() as stack:
        remote = stack.enter_context(SerialDevice(port)) if port else None
        if remote:
            remote.check_room(calibration)
            stack.enter_context(remote.paused())
        takes = []
        if manifest:
            takes = read_takes(
                manifest, calibration.rate_hz, reading, calibration._dofs, warn
            ).takes
        if emg:
            takes = _cue(calibration, _lap(calibration, add, change), emg, hold, remote, folder)
        cuts = cuts_of(takes, calibration.rate_hz)
        calibration = prepared(calibration, cuts, change)
        device = remote or VirtualDevice(calibration)
        with restored_on_failure(device) as previous:
            if previous != calibration:
                device.upload(calibration)
            updated = update_in(device, calibration, cuts, change)
        keep(updated, output, device)


def _lap(calibration: "Calibration", add: str | None, change: "Change") -> list[str]:
    """As many takes as are redone, and one of each movement that is added."""
    lap = [
        removal.shown.name
        for removal in change.redone
        for _ in ([removal.take] if removal.take else removal.shown.takes)
    ]
    lap += options.comma_list(add or "")
    if change.is_refresh or not lap:
        dropped = [removal.shown.name for removal in change.dropped if removal.take is None]
        lap += [name for name in calibration.movements if name not in (*lap, *dropped)]
    return lap


def _cue(
    calibration: "Calibration",
    lap: list[str],
    emg: str,
    hold_s: float,
    device: "Device | None",
    folder: Path | None,
) -> list["Take"]:
    from myoloop._device.movements import REST, name_movement
    from myoloop._training.updating import label_in, with_room_for

    labels = sorted((label_in(calibration, name) for name in lap), key=any)
    names = [name_movement(label, calibration._dofs) for label in labels]
    lead_in = [] if REST in names else [REST]  # the guide measures each rise against it
    with connected(emg, calibration.rate_hz, calibration.channels, device) as source:
        with blamed_on(emg):
            calibration._check_signal(source.channels, source.rate_hz)
        takes = guide(
            with_room_for(calibration, labels),
            source,
            lead_in + names,
            1,
            hold_s,
            device,
            folder,
            preset=calibration.preset,
        )
    return takes[len(lead_in) :]

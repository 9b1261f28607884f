from contextlib import ExitStack
from typing import Annotated

from typer import Option

from myoloop._cli import options
from myoloop._cli.messages import save_and_report
from myoloop._errors import MyoloopError


def calibrate(
    output: options.Output,
    emg: options.Emg = None,
    port: Annotated[
        str | None,
        Option("--device", metavar="PORT", help="Train in the device on this serial port."),
    ] = None,
    movements: Annotated[
        str | None,
        Option(
            metavar="A,B,...",
            help="The movements to cue, besides rest. Default: close, open, flexion,"
            " extension, pronation, supination, and those of any --dof.",
        ),
    ] = None,
    repetitions: Annotated[int, Option(min=1, max=100, metavar="N", help="Takes of each.")] = 3,
    hold: Annotated[float, Option(metavar="SECONDS", help="How much of a take to keep.")] = 2.0,
    rate: options.Rate = None,
    method: options.Method = None,
    preset: options.Preset = None,
    mains: options.Mains = 50,
    dofs: options.Dofs = None,
    rig_file: options.RigFile = None,
) -> None:
    """Cue each movement, and train from the live signal."""
    from myoloop._calibration import check_destination
    from myoloop._cli.screen import Screen
    from myoloop._cli.views import fitting_view
    from myoloop._fitting.guided import Guide, prepare
    from myoloop._fitting.training import train_in
    from myoloop._link.remote import SerialDevice
    from myoloop._link.virtual import VirtualDevice
    from myoloop._rigs.reader import read_rig
    from myoloop._sources.registry import open_source

    if not 0.5 <= hold <= 60:
        raise MyoloopError(f"--hold cannot be {hold:g}: use 0.5 to 60 seconds.")
    rig = read_rig(rig_file)
    settings = options.settings_from(method, preset, mains, dofs, rig)
    check_destination(output)
    with ExitStack() as stack:
        source = stack.enter_context(open_source(options.source_name(emg, rig), rate))
        chosen = None if movements is None else list(filter(str.strip, movements.split(",")))
        blank, lap = prepare(source, chosen, settings)
        device = stack.enter_context(SerialDevice(port)) if port else VirtualDevice(blank)
        device.check_room(blank)
        with Screen() as screen:
            guide = Guide(blank, source, lambda progress: screen.show(*fitting_view(progress)))
            takes = guide.record(lap, repetitions, hold)
        calibration = train_in(device, blank, takes)
    save_and_report(calibration, output)

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from myoloop._cli import options
from myoloop._cli.messages import warn
from myoloop._cli.method_options import with_method_options
from myoloop._cli.reading_options import with_reading_options
from myoloop._cli.verdict import save_and_report

if TYPE_CHECKING:
    from myoloop._io.recordings import Reading
    from myoloop._training.settings import Method


@with_reading_options
@with_method_options
def train(
    method: "Method",
    reading: "Reading",
    manifests: Annotated[
        list[Path],
        Argument(
            metavar="MANIFEST",
            help="A CSV of file,movement,start_s,end_s; a folder; or a recording with labels.",
        ),
    ],
    output: options.Output,
    rate: options.Rate = None,
    preset: options.Preset = None,
    mains: options.Mains = 50,
    dofs: options.Dofs = None,
    channels: options.Channels = None,
    rig_file: options.RigFile = None,
) -> None:
    """Train a calibration from recorded takes."""
    from myoloop._device.calibration import check_destination
    from myoloop._device.movements import known_dofs
    from myoloop._device.rigs.reader import read_rig
    from myoloop._training.takes import read_takes
    from myoloop._training.training import train_with

    settings = options.settings_from(
        method, preset, mains, dofs, channels, read_rig(rig_file, warn)
    )
    check_destination(output)
    gathered = read_takes(manifests, rate, reading, known_dofs(settings.declared_dofs), warn)
    save_and_report(train_with(gathered, settings), output)

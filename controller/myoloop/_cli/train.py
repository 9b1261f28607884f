from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from myoloop._cli import options
from myoloop._cli.messages import save_and_report
from myoloop._cli.method_options import with_method_options

if TYPE_CHECKING:
    from myoloop._fitting.settings import Method


@with_method_options
def train(
    method: "Method",
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="A CSV of file,movement,start_s,end_s.")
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
    from myoloop._calibration import check_destination
    from myoloop._fitting.training import train_with
    from myoloop._rigs.reader import read_rig

    settings = options.settings_from(method, preset, mains, dofs, channels, read_rig(rig_file))
    check_destination(output)
    save_and_report(train_with(manifest, rate, settings), output)

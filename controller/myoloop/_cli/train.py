from pathlib import Path
from typing import Annotated

from typer import Argument

from myoloop._cli import options
from myoloop._cli.messages import save_and_report


def train(
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="A CSV of file,movement,start_s,end_s.")
    ],
    output: options.Output,
    rate: options.Rate = None,
    method: options.Method = None,
    preset: options.Preset = None,
    mains: options.Mains = 50,
    dofs: options.Dofs = None,
    rig_file: options.RigFile = None,
) -> None:
    """Train a calibration from recorded takes."""
    from myoloop._calibration import check_destination
    from myoloop._fitting.training import train_from_manifest
    from myoloop._rigs.reader import read_rig

    settings = options.settings_from(method, preset, mains, dofs, read_rig(rig_file))
    check_destination(output)
    save_and_report(train_from_manifest(manifest, rate, settings), output)

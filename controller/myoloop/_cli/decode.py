import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myoloop._cli import options
from myoloop._cli.messages import warn
from myoloop._errors import MyoloopError, blamed_on

if TYPE_CHECKING:
    from myoloop._decoding import Decisions


def decode(
    cal: options.Cal,
    recording_file: Annotated[Path, Argument(metavar="RECORDING", help="The EMG to decode.")],
    raw: Annotated[
        bool,
        Option("--raw", help="Give the model's clipped output, with no smoothing or supervision."),
    ] = False,
) -> None:
    """Decode a recording, and print the intent as CSV."""
    from myoloop._calibration import load_trained
    from myoloop._decoding import Decoder
    from myoloop._recordings import open_recording

    calibration, recording = load_trained(cal), open_recording(recording_file)
    with blamed_on(recording.path):
        calibration._check_signal(recording.channels, recording.rate_hz)
    decoder = Decoder(calibration, supervised=not raw)
    header = ",".join(["t_s", *calibration.dofs, "state", "reason"]) + "\n"
    doubt = None
    for block in recording.blocks():
        if not doubt and (doubt := calibration._unit_doubt(block)):
            warn(f"{recording.path}: {doubt}")
        if decisions := decoder.push(block):
            sys.stdout.write(header + _csv_rows(decisions, raw))
            header = ""
    if header:
        raise MyoloopError(f"{recording.path} is shorter than one window: use a longer recording.")


def _csv_rows(decisions: "Decisions", is_raw: bool) -> str:
    values = decisions.raw if is_raw else decisions.intent
    columns = (decisions.t_s, *values.T, decisions.state, decisions.reason)
    template = "%.6f" + ",%.4f" * len(decisions.dofs) + ",%s,%s\n"
    return "".join(template % row for row in zip(*(c.tolist() for c in columns), strict=True))

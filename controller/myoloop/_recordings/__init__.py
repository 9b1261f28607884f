"""Users' files: recordings, and the manifests that label them."""

import os.path
from pathlib import Path

from myoloop._recordings.delimited import DelimitedRecording
from myoloop._recordings.manifest import ManifestRow, read_manifest
from myoloop._recordings.recording import Recording
from myoloop._recordings.text import read_text

__all__ = ["ManifestRow", "Recording", "open_recording", "read_manifest", "read_text"]


def open_recording(path: Path) -> Recording:
    """Open `path`, or its gzipped namesake if only that exists."""
    packed = Path(f"{path}.gz")
    # Unlike Path.exists, this never raises, which leaves the explanation to the reader.
    if not os.path.exists(path) and os.path.exists(packed):  # noqa: PTH110
        path = packed
    return DelimitedRecording(path)

"""Users' files: recordings, and the manifests that label them."""

from myoloop._io.recordings.manifest import ManifestRow, read_manifest
from myoloop._io.recordings.opening import open_recording
from myoloop._io.recordings.reading import Reading
from myoloop._io.recordings.recording import Recording

__all__ = ["ManifestRow", "Reading", "Recording", "open_recording", "read_manifest"]

"""What a device built from this tree calls its firmware, for every build to give to the C."""

import hashlib
import tomllib
from pathlib import Path

NATIVE = Path(__file__).resolve().parent


def firmware_name() -> str:
    """The version, and a digest of the C that is the same in any checkout on any system."""
    project = tomllib.loads((NATIVE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    sources = {path.relative_to(NATIVE).as_posix(): path for path in NATIVE.rglob("*.[ch]")}
    digest = hashlib.sha256()
    for name, path in sorted(sources.items()):
        digest.update(f"{name}\0{path.read_text(encoding='utf-8')}\0".encode())  # CRLF reads as LF
    return f"{project['project']['version']}+{digest.hexdigest()[:8]}"

"""Takes whose movement and repetition are in their files' names."""

import re
from pathlib import Path

from myoloop._base.errors import MyoloopError, quoted
from myoloop._io.recordings.manifest import ManifestRow

_FIELDS = {"{movement}": r"(?P<movement>[^/]+)", "{repetition}": r"(?P<repetition>\d{1,9})"}
_WILDCARDS = {"*": r"[^/]*?", "?": r"[^/]"}


def rows_matching(folder: Path, pattern: str) -> list[ManifestRow]:
    """A file's name may have .gz added, and its capitals do not matter."""
    pattern = pattern.replace("\\", "/").strip("/")
    matcher, rows = _compiled(pattern), []
    paths = set(folder.glob("/".join("*" * (pattern.count("/") + 1))))
    for path in sorted(paths, key=_naturally):
        name = path.relative_to(folder).as_posix()
        is_copy = path.suffix == ".gz" and path.with_suffix("") in paths
        found = matcher.fullmatch(name.removesuffix(".gz")) or matcher.fullmatch(name)
        if found and not (is_copy or path.name.startswith(".") or path.is_dir()):
            fields = found.groupdict()
            repetition = int(fields["repetition"]) if "repetition" in fields else None
            rows.append(
                ManifestRow(path, fields.get("movement", ""), None, None, repetition, line=0)
            )
    if not rows:
        raise MyoloopError(
            f"no file in {folder} is named like {quoted(pattern)}: correct the pattern, with * for"
            " any text."
        )
    return rows


def _compiled(pattern: str) -> re.Pattern[str]:
    parts = re.split(r"(\{[^{}]*\}|\*|\?)", re.sub(r"\*+", "*", pattern.lower()))
    for part in parts[1::2]:
        if part not in _WILDCARDS and (part not in _FIELDS or parts.count(part) > 1):
            raise MyoloopError(
                f"--pattern cannot have {quoted(part)} there: use {{movement}} and {{repetition}}"
                " once each, and * for the rest."
            )
    pieces = ((_FIELDS | _WILDCARDS).get(part, re.escape(part)) for part in parts)
    return re.compile("".join(pieces), re.IGNORECASE)


def _naturally(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]

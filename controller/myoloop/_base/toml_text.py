"""TOML as people type it. A few slips that have a single meaning are mended, with a warning."""

import re
import tomllib
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import takewhile
from typing import Any

from myoloop._base.errors import MyoloopError, quoted
from myoloop._base.words import may_be_thousands, tidy

_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\xa0", '"""\'\'- ')
_STRING_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*'|#.*)""")
_DECIMAL_COMMA = re.compile(r"(?<==)\s*([-+]?\d+,\d+)(?=\s*(?:[,;}]|$))")
_BARE_WORD = re.compile(
    r"(?<==)\s*(?!(?:true|false|inf|nan)\b)([A-Za-z/][^,;{}\[\]=]*?)(?=\s*(?:[,;}]|$))"
)
_DOTTED_SETTING = re.compile(r"""[^\W\d]["']?\.["']?[^\W\d][\w"']*(\s*:|\s+\S+$)""")
_KEY_WITH_VALUE = re.compile(r"""(\w[\w-]*)["']?(?:\s*:|\s+(?:to\s+|is\s+|[-> ]*)["'.\d])""")


def parse_toml(
    text: str, top_keys: Collection[str], inner_keys: Collection[str], warn: Callable[[str], None]
) -> dict[str, Any]:
    """The keys tell a title from a setting that has been mistyped."""
    lines = text.split("\n")
    try:
        with suppress(ValueError):
            return tomllib.loads(text)
        titles = len(list(takewhile(lambda line: _is_title(line, top_keys, inner_keys), lines)))
        titles %= len(lines)  # with nothing below it, it is no title
        mended = [""] * titles + [_mended(line) for line in lines[titles:]]
        contents = tomllib.loads("\n".join(mended))
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        if not found:
            raise MyoloopError(f"it is not valid TOML: mend this: {error}.") from None
        line = int(found[2] or len(text.rstrip().split("\n")))
        raise MyoloopError(
            f"line {line}, {quoted(lines[line - 1].strip())}, is not valid TOML ({found[1]}): write"
            ' each setting once, as name = "text" or name = 1.5, and start a note with #.'
        ) from None
    for number, (typed, read) in enumerate(zip(lines, mended, strict=True), 1):
        typed, read = _without_comment(typed), _without_comment(read)
        if typed.split() != read.split():
            outcome = f"is read as {read}" if read else "is skipped as a title: start it with #"
            warn(f"line {number}, {quoted(typed)}, is not valid TOML, and {outcome}.")
    return contents


def _without_comment(line: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda found: found[0] * (found[0][0] != "#"), line).strip()


def _is_title(line: str, top_keys: Collection[str], inner_keys: Collection[str]) -> bool:
    """Never if it could be a setting, however that is punctuated."""
    line = line.partition("#")[0].translate(_TYPOGRAPHY).strip()
    words = [tidy(word) for word in re.findall(r"\w[\w-]*", line)]
    if re.search(r"[=\[\]]", line) or _DOTTED_SETTING.search(line):
        return False
    if any(tidy(key) in inner_keys for key in _KEY_WITH_VALUE.findall(line)):
        return False
    if words and words[0] in top_keys:
        is_prose = len(words) > 3 and not re.match(r"\W*\w+\W*?[:.]", line)
        return is_prose and not any(word in inner_keys for word in words[:3])
    return not (len(words) == 2 and words[0] in inner_keys)


def _mended(line: str) -> str:
    parts = _STRING_OR_COMMENT.split(line.translate(_TYPOGRAPHY))
    for i, part in enumerate(parts):
        if i % 2 == 0:
            part = _BARE_WORD.sub(r" '\1'", _DECIMAL_COMMA.sub(_with_point, part))
            is_last = i + 1 == len(parts) or parts[i + 1].startswith("#")
            # A comma may carry a list on to the next line.
            ends_setting = line.count("[") == line.count("]") and "=" in line
            parts[i] = part.rstrip(";, \t" if ends_setting else "; \t") if is_last else part
        elif part.startswith('"') and re.search(r'\\(?![\\"])', part.replace("\\\\", "")):
            parts[i] = f"'{part[1:-1]}'"  # a Windows path, whose backslashes escape nothing
    return "".join(parts)


def _with_point(found: re.Match[str]) -> str:
    return found[0] if may_be_thousands(found[1]) else found[0].replace(",", ".")

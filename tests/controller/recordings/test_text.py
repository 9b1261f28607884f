import gzip
import os

import pytest

from myoloop._base import text
from myoloop._base.text import read_text

TEXT = "name = 'Zoë’s 5 µV rig'\nside = 'left'\n"  # noqa: RUF001 (not in Latin-1)
PACKED = gzip.compress(TEXT.encode() * 100)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(save, pack, line_end, encoding):
    assert read_text(save(pack(TEXT.replace("\n", line_end).encode(encoding)))) == TEXT


def test_windows_1252_may_first_show_late_in_a_file(save):
    late = "plain\n" * 100_000 + "é"
    assert read_text(save(late.encode("cp1252"))) == late


def test_lines_keep_their_numbers_across_batches(save):
    path = save("\r\n".join(str(n) for n in range(1, 100_001)))
    batches = list(text.read_lines(path))
    assert len(batches) > 1
    numbered = [(n, int(line)) for first, lines in batches for n, line in enumerate(lines, first)]
    assert numbered == [(n, n) for n in range(1, 100_001)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04\x14\x00\x06\x00", "binary"),
        (b"1,2\n" * 1000 + b"\0" * 50, "binary"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (PACKED[:-12], "gzip"),
        (PACKED[:-8] + b"12345678", "gzip"),
        (PACKED[:10] + b"\xff" * 40, "gzip"),
        (b"x" * (text.MAX_WHOLE_TEXT_CHARS + 1), "too many"),
    ],
    ids=["zip", "zeroed end", "half a character", "cut", "checksum", "not deflate", "huge"],
)
def test_what_is_not_text_is_refused(save, refusal, content, cause):
    assert cause in refusal(read_text, save(content))


def test_what_is_not_a_file_is_refused(tmp_path, refusal):
    assert "does not exist" in refusal(read_text, tmp_path / "absent.csv")
    assert "is a folder" in refusal(read_text, tmp_path)
    assert "cannot be read" in refusal(read_text, tmp_path / ("long" * 100))
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "queue")
        assert "is a pipe" in refusal(read_text, tmp_path / "queue")

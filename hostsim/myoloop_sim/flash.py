"""NOR flash that refuses what a real one would, and whose power can be cut at any byte."""

import mmap
import random
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myoloop import MyoloopError
from myoloop._internal.base import replace_file

SECTOR_BYTES = 384 * 1024  # three of an STM32F405's large sectors
_BLANK = b"\xff"


class Flash:
    """Two sectors. Once the power is cut, nothing changes until `bytes_until_cut` is reset."""

    def __init__(self, cells: bytearray | mmap.mmap | None = None, seed: int = 0) -> None:
        self.cells = bytearray(_BLANK * 2 * SECTOR_BYTES) if cells is None else cells
        self.sector_bytes = len(self.cells) // 2
        self.programmed_bytes = self.erases = 0
        self.bytes_until_cut: int | None = None  # an erase counts as its sector's bytes
        self.is_cut = False
        self.worn_out: set[int] = set()  # the addresses of bytes that no longer take a program
        self.misuses: list[str] = []
        self._chance = random.Random(seed)

    def restore_power(self) -> None:
        self.is_cut, self.bytes_until_cut = False, None

    def _powered_for(self, size: int) -> int:
        if self.bytes_until_cut is None:
            return size
        done = min(size, self.bytes_until_cut)
        self.bytes_until_cut -= done
        self.is_cut = done < size
        return done

    def program(self, sector: int, offset: int, data: bytes) -> None:
        start, size = sector * self.sector_bytes + offset, len(data)
        if self.is_cut:
            return
        if offset % 8 or size % 8 or offset + size > self.sector_bytes:
            self.misuses.append(f"{size} bytes at {offset} are out of line or out of the sector")
        elif self.cells[start : start + size] != _BLANK * size:
            self.misuses.append(f"{size} bytes at {offset} were not blank")
        else:
            done = self._powered_for(size)
            self.cells[start : start + done] = data[:done]
            # The word in progress is torn: only some of its bits have been cleared.
            for i in range(done, min(done // 4 * 4 + 4, size)):
                self.cells[start + i] = data[i] | self._chance.getrandbits(8)
            for address in self.worn_out.intersection(range(start, start + size)):
                self.cells[address] = 0xFF
            self.programmed_bytes += done

    def erase(self, sector: int) -> None:
        if self.is_cut:
            return
        self.erases += 1
        start, done = sector * self.sector_bytes, self._powered_for(self.sector_bytes)
        end = start + self.sector_bytes
        self.cells[start : start + done] = _BLANK * done
        if self._chance.random() < 0.5:  # the rest is then torn, and otherwise it is untouched
            rest = int.from_bytes(self.cells[start + done : end])
            raised = self._chance.getrandbits(8 * (end - start - done))
            self.cells[start + done : end] = (rest | raised).to_bytes(end - start - done)


@contextmanager
def flash_in(path: Path) -> Iterator[Flash]:
    """Every write goes straight to the file, so a kill is a power cut."""
    import fcntl

    if not path.exists():
        replace_file(path, bytes(Flash().cells))
    try:
        file = path.open("r+b")
    except OSError as error:
        raise MyoloopError(
            f"{path} cannot be opened ({error.strerror}): check its name and permissions."
        ) from None
    with file:
        if path.stat().st_size != 2 * SECTOR_BYTES:
            raise MyoloopError(f"{path} is not a simulated device's flash: choose another name.")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise MyoloopError(f"{path} is in use by another simulated device: stop it.") from None
        yield Flash(mmap.mmap(file.fileno(), 0))

"""Single key presses from a terminal, without waiting for them."""

import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


def _is_own_terminal() -> bool:
    """In the background, touching the terminal would stop the whole process."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):
        return False


@contextmanager
def key_presses() -> Iterator[Callable[[], str] | None]:
    """Gives a function that returns the keys pressed since its last call, or else None."""
    if not _is_own_terminal():
        yield None
        return
    import termios
    import tty

    fd = sys.stdin.fileno()
    previous = termios.tcgetattr(fd)

    def pressed() -> str:
        with suppress(OSError):
            if select.select([fd], [], [], 0)[0]:
                return os.read(fd, 256).decode(errors="ignore").lower()
        return ""

    tty.setcbreak(fd)
    input_flags, *others = termios.tcgetattr(fd)
    # Ctrl-S would stop the output, and with it the loop that reads the release key.
    termios.tcsetattr(fd, termios.TCSANOW, [input_flags & ~termios.IXON, *others])
    try:
        yield pressed
    finally:
        with suppress(termios.error):  # the terminal may have gone
            termios.tcsetattr(fd, termios.TCSANOW, previous)

"""Decides which of a band's battery readings are worth telling."""

from collections.abc import Callable

_WARNINGS_PERCENT = (20, 10, 5)


def percent_of(value: bytes | bytearray) -> int | None:
    return value[0] if value and value[0] <= 100 else None


class BatteryWatch:
    """Warns once at each level, however the readings waver about it."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._levels_passed = 0

    def note(self, value: bytes | bytearray) -> None:
        if (percent := percent_of(value)) is None:
            return
        levels_passed = sum(percent <= level for level in _WARNINGS_PERCENT)
        if levels_passed > self._levels_passed:
            self._levels_passed = levels_passed
            self._tell(f"the Myo's battery is down to {percent}%: charge it soon")

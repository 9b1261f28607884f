"""Which band the user means, and how they want it set."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from myoloop._base.errors import MyoloopError, listed, quoted
from myoloop._io.sources.sensor import AbsentError

WAKING_REMEDY = "move it to wake it, charge it, and disconnect it from any other computer"
_OPTIONS = ("unfiltered", "quiet")


@dataclass(frozen=True)
class Band:
    address: str
    name: str  # whatever its owner, or a stranger, has typed
    strength_dbm: int | None = None  # None if it is connected, and so does not advertise

    def __str__(self) -> str:
        return f"{quoted(self.name)} at {self.address}"


@dataclass(frozen=True)
class Request:
    wanted: str  # a name, an address, or nothing
    is_unfiltered: bool
    is_quiet: bool

    @classmethod
    def parse(cls, argument: str) -> Self:
        """Options are taken from the end, so a name may have commas."""
        parts, options = argument.split(","), []
        while parts and parts[-1].strip().lower() in _OPTIONS:
            options.append(parts.pop().strip().lower())
        return cls(",".join(parts).strip(), "unfiltered" in options, "quiet" in options)


def has_address(band: Band, wanted: str) -> bool:
    return band.address.casefold() == wanted.casefold()


def choose(bands: Sequence[Band], wanted: str) -> Band:
    """Never one of several, since the others are on other people's arms."""
    matches = [band for band in bands if has_address(band, wanted)] or [
        band for band in bands if not wanted or band.name.strip().casefold() == wanted.casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise MyoloopError(
            f"several Myos are in reach ({_named(matches)}): choose yours with --emg"
            f" {'myo:ADDRESS' if wanted else 'myo:NAME or myo:ADDRESS'}."
        )
    if bands:
        raise AbsentError(
            f"the Myo {quoted(wanted)} is not in reach, only {_named(bands)}: check the name, or"
            " move the band to wake it."
        )
    raise AbsentError(f"no Myo is in reach: {WAKING_REMEDY}.")


def _named(bands: Sequence[Band]) -> str:
    return listed(sorted(map(str, bands)), "and")

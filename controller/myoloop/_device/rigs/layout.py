"""Where the electrodes sit, as far as the device needs to know: which one is beside which."""

from collections.abc import Sequence
from dataclasses import dataclass

from myoloop._base.errors import MyoloopError, counted

LAYOUTS = ("ring", "grid", "separate")


@dataclass(frozen=True)
class Layout:
    kind: str = "ring"
    columns: int = 1  # of a grid, whose channels are numbered row by row

    def neighbours(self, channels: int) -> list[int]:
        if self.kind == "ring":
            return [(i + 1) % channels for i in range(channels)]
        if self.kind == "separate":
            return list(range(channels))
        if channels % self.columns:
            raise MyoloopError(
                f"{counted(channels, 'channel')} cannot fill a grid of {self.columns} columns:"
                " correct the rig's sensor."
            )
        return [self._grid_neighbour(i, channels) for i in range(channels)]

    def neighbours_among(self, picks: Sequence[int], channels: int) -> list[int]:
        """By their places among the picks. One whose neighbour was not picked gets the next."""
        neighbours, places = self.neighbours(channels), {pick: i for i, pick in enumerate(picks)}
        return [places.get(neighbours[pick], (i + 1) % len(picks)) for pick, i in places.items()]

    def _grid_neighbour(self, index: int, channels: int) -> int:
        """The next in the row. A row's last takes the one below, so that no pair counts twice."""
        if (index + 1) % self.columns:
            return index + 1
        return index + self.columns if index + self.columns < channels else max(index - 1, 0)

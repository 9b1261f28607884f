"""What the reader of every file format provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS = 256


class Recording(ABC):
    """Samples in the file's own unit. NaN is a lost sample."""

    path: Path
    channels: int
    rate_hz: float | None  # None unless the file gives a rate that can be trusted
    ignored_columns: tuple[str, ...]

    @abstractmethod
    def blocks(self) -> Iterator[NDArray[np.float64]]:
        """Stream rows x channels from the start. A flaw raises when reading reaches it."""

    def read(self) -> NDArray[np.float64]:
        return np.concatenate(list(self.blocks()))

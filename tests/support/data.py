"""The public recordings."""

import numpy as np
from scipy.io import loadmat

from myoloop._io.recordings.kanoga import HOLD_S, MOVEMENTS
from support.needs import need_data

KANOGA_SINGLES = ("rest", "flexion", "extension", "pronation", "supination", "close")
KANOGA_HOLD_S = HOLD_S


def kanoga_path(subject, movement, trial):
    """Without .gz, which the readers add if only that file exists."""
    code = MOVEMENTS.index(movement) + 1
    return need_data("kanoga25") / f"sub{subject}" / f"M{code}T{trial}.csv"


def kanoga_trial(subject, movement, trial):
    path = kanoga_path(subject, movement, trial)
    return np.loadtxt(path if path.exists() else f"{path}.gz", delimiter=",")


def flexemg_trial(number):
    """64 channels at 1 kHz, in counts, and the four movements that follow five seconds of rest."""
    contents = loadmat(need_data("flexemg") / f"001-00{number}.mat", simplify_cells=True)
    names = {"fist": "close", "raise": "extension", "lower": "flexion", "open": "open"}
    labels = contents["p"]["labelnames"]
    movements = [names[labels[code - 1].lower()] for code in contents["p"]["sequence"]]
    return contents["raw"][:, :64].astype(np.float64), movements

"""The public recordings."""

import numpy as np
from scipy.io import loadmat

from support.needs import need_data

KANOGA_CODES = {
    "rest": 1,
    "flexion": 2,
    "extension": 3,
    "pronation": 6,
    "supination": 7,
    "close": 8,
}
KANOGA_HOLD_S = (2.0, 3.5)


def kanoga_path(subject, movement, trial):
    """Without .gz, which the readers add if only that file exists."""
    return need_data("kanoga25") / f"sub{subject}" / f"M{KANOGA_CODES[movement]}T{trial}.csv"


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

"""Files that other people's programs saved, with the commands of docs/data-sets.md."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from myoloop import load
from myoloop._device.calibration import setup_of
from myoloop._device.movements import directions, parse_movement
from myoloop._io.recordings import open_recording
from support.command import myoloop, refusal
from support.data import flexemg_trial
from support.needs import ROOT, need_data

SIGNALS = {
    "biopatrec/*.mat": (2000, 4),
    "delsys/*.csv": (1259.259, 2),
    "edf/*holdWeight*": (2000, 1),
    "edf/*isometric*": (2000, 128),
    "libemg/*/*.csv": (None, 8),
    "myo-data-capture/*.csv": (200, 8),
    "ninapro/*.mat": (100, 10),
    "openbci/*.txt": (250, 8),
}


@pytest.mark.parametrize("pattern", SIGNALS)
def test_each_sample_opens_with_its_rate_and_channels(pattern):
    paths = sorted(need_data("formats").glob(pattern))
    assert paths
    for recording in map(open_recording, paths):
        assert (recording.rate_hz, recording.channels) == SIGNALS[pattern]
        assert np.isfinite(recording.read()).all()


def test_the_others_say_that_they_hold_no_emg():
    paths = [*need_data("formats").glob("xdf/*.xdf"), need_data("flexemg") / "arraymap.mat"]
    assert ["holds no EMG, only" in refusal("inspect", path) for path in paths] == [True] * 3


def test_three_generations_of_openbci_hold_the_same_samples():
    first, *others = (
        open_recording(p).read()[:1494] for p in need_data("formats").glob("open*/*.txt")
    )
    assert first[0, :2].tolist() == [61379.36, 49492.89]
    assert [np.array_equal(other, first) for other in others] == [True, True]


def run_documented(title, folder):
    """The calibration, and the times and intent that the page's two commands give."""
    page = (ROOT / "docs/data-sets.md").read_text(encoding="utf-8")
    block = re.search(rf"## {title}\n.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    for entry in folder.iterdir():
        Path(entry.name).symlink_to(entry)
    train, decode = (shlex.split(line)[1:] for line in block.replace("\\\n", "").splitlines())
    trained, decoded = myoloop(*train), myoloop(*decode)
    assert (trained.status, decoded.status) == (0, 0), trained.err + decoded.err
    calibration = load(decode[1])
    columns = range(1 + len(calibration.dofs))
    rows = np.loadtxt(io.StringIO(decoded.out), delimiter=",", skiprows=1, usecols=columns)
    return calibration, rows[:, 0], rows[:, 1:]


def right_share(calibration, intent, movement):
    label = parse_movement(movement, setup_of(calibration).dofs)
    return (directions(intent) == label).all(axis=1).mean()


def test_ninapro_has_four_fingers_as_dofs():
    calibration, times_s, intent = run_documented("NinaPro", need_data("formats") / "ninapro")
    assert calibration.dofs == ("index", "middle", "ring", "little")
    cues = loadmat("S12_A1_E1.mat")["restimulus"].ravel()[np.rint(times_s * 100).astype(int) - 1]
    for code in range(1, 9):  # each finger's flexion, and then its extension
        mean = intent[cues == code].mean(axis=0) * (1 if code % 2 else -1)
        assert mean.argmax() == (code - 1) // 2
        assert mean.max() > 0.2


def test_biopatrec_gives_three_dofs():
    calibration, times_s, intent = run_documented("BioPatRec", need_data("formats") / "biopatrec")
    is_held = (times_s % 6 > 1) & (times_s % 6 < 2.5)
    for i, name in enumerate(["open", "close", "flexion", "extension", "pronation", "supination"]):
        mean = intent[is_held & (times_s // 18 == i)].mean(axis=0)
        assert mean @ parse_movement(name, setup_of(calibration).dofs) == abs(mean).max() > 0.2
    assert right_share(calibration, intent[times_s % 6 > 5], "rest") > 0.9


def test_libemg_decodes_a_closed_hand():
    calibration, _, intent = run_documented("LibEMG", need_data("formats") / "libemg")
    assert set(calibration.movements) == {"rest", "close", "open", "flexion", "extension"}
    assert right_share(calibration, intent, "close") > 0.8


def test_flexemg_decodes_a_trial_that_it_was_not_trained_on():
    calibration, times_s, intent = run_documented("flexemg", need_data("flexemg"))
    for i, movement in enumerate(["rest", *flexemg_trial(4)[1]]):
        is_held = abs(times_s - 5 * i - 2.5) < 1.5
        assert right_share(calibration, intent[is_held], movement) > 0.7

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from myoloop._io.recordings import open_recording
from myoloop._session.survey.levels import Levels, Losses
from support.command import myoloop, refusal, success, write_manifest, write_recording
from support.files import session, table

NOISE = np.random.default_rng(1).normal(0, 10, (4000, 7)).round()


def shown(*arguments):
    """The facts, and the cells of each row below them."""
    done = success("inspect", *arguments)
    facts, rows = done.out.split("\n\n")[:2]
    cells = [re.split(r"\s\s+", row.strip()) for row in rows.splitlines()[1:]]
    return {line[:12].strip(): line[12:] for line in facts.splitlines()}, cells


def test_it_shows_what_was_understood():
    samples, labels = session(["rest", "close"])
    samples[100:110] = samples[900:902] = np.nan
    names = ["time_s", *(f"emg{i}" for i in range(1, 9)), "acc_x", "label"]
    rows = ([i / 200, *row, 1, labels[i]] for i, row in enumerate(samples))
    Path("take.csv").write_text("Recording of one movement\n" + table([names, *rows]))
    facts, channels = shown("take.csv")
    assert facts == {
        "format": "delimited text",
        "rate": "200 Hz",
        "channels": "8",
        "length": "1600 samples, 8 s",
        "left out": "time_s, acc_x, label",
        "lost": "12 samples (0.75%) in 2 gaps, the longest of 0.05 s",
        "labels": "rest (2), close (2)",
        "front end": "myo",
    }
    assert [(row[1], *row[-2:]) for row in channels] == [(n, "12", "ok") for n in names[1:9]]


def test_it_names_each_channels_fault():
    samples = NOISE.copy()
    samples[:, 1] = 3
    samples[:, 2] = samples[:, 0]
    samples[:, 3] = np.clip(samples[:, 3] * 20, -500, 500)
    samples[:, 4] += 200 * np.sin(2 * np.pi * 60 * np.arange(len(samples)) / 1000)
    samples[:, 5] = np.nan
    samples[:, 6] = np.arange(len(samples)) // 1000 % 2
    _, rows = shown(write_recording("take.csv", samples, 1000), "--mains", 60)
    starts = ["ok", "is flat", "is a copy of channel 1", "clips in", "has mains hum", "gives no"]
    for row, start in zip(rows, [*starts, "steps like labels"], strict=True):
        assert row[-1].startswith(start)


def test_without_a_rate_it_asks_for_one():
    path = write_recording("take.csv", NOISE)
    assert "(--rate)" in shown(path)[0]["rate"]
    assert shown(path, "--rate", 500)[0]["rate"] == "500 Hz, as given"


def test_levels_do_not_depend_on_the_blocks(monkeypatch):
    samples = NOISE + 1e9
    samples[95:330] = samples[-1] = np.nan
    np.save("take.npy", samples)
    monkeypatch.setattr("myoloop._io.recordings.formats.arrays.BLOCK_VALUES", 700)
    levels = Levels(open_recording(Path("take.npy")))
    assert levels.losses == Losses(rows=236, gaps=2, longest_rows=235)
    assert levels.deviations == pytest.approx(np.nanstd(samples, axis=0))
    assert np.array_equal(levels.lowest, np.nanmin(samples, axis=0))


def test_the_plot_shows_losses_and_takes_any_name_as_text():
    def has_red(samples):
        Path("take.csv").write_text(table([["$\\frac$", "腕\x7f"], *samples]), encoding="utf-8")
        assert shown("take.csv", "--plot", "take.png")[1][1][1] == "腕\\x7f"
        return (imread("take.png")[..., :3] == [1, 0, 0]).all(axis=2).any()

    assert not has_red(NOISE[:, :2])
    assert has_red([*NOISE[:99, :2], [np.nan] * 2, *NOISE[:, :2]])


def test_a_manifest_shows_its_takes():
    facts, rows = shown(write_manifest(Path(), rate_hz=200))
    assert facts["signal"] == "8 channels at 200 Hz"
    assert rows[1] == ["close", "2", "3.4"]


def test_spellings_of_one_movement_are_one_row():
    write_recording("a.csv", NOISE[:200, :1], 200)
    spellings = ("REST", "rest", "Hand Close", "close", "wave", "wave")
    Path("takes.csv").write_text(table([("file", "movement"), *(("a.csv", s) for s in spellings)]))
    facts, rows = shown("takes.csv")
    assert facts["signal"] == "1 channel at 200 Hz"
    assert rows == [[name, "2", "2.0"] for name in ("rest", "close", "wave")]
    assert myoloop("inspect", "takes.csv").err.count("warning: ") == 1


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("take.csv --rate 1000", "is sampled at 200 Hz"),
        ("take.csv --plot take.csv", "end it with .png"),
        ("take.csv --plot other.png", "is not a PNG picture"),
        ("wearer.myo --plot new.png", "is not one recording"),
        ("empty.csv", "empty.csv is empty"),
        ("missing.csv", "does not exist"),
    ],
)
def test_mistakes_get_one_sentence(arguments, expected):
    write_recording("take.csv", NOISE[:50], 200)
    Path("empty.csv").touch()
    Path("other.png").write_text("my notes")
    assert expected in refusal("inspect", *arguments.split())

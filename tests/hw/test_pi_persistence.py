"""Calibration with no computer in the host platform, and what --keep makes of it."""

import csv
import io
import os
import threading
from pathlib import Path

import pytest

from myoloop import load
from myoloop._device.logs.format import Log
from myoloop._device.platforms.host import HostDevice
from myoloop._session.wearing import persistence
from myoloop._session.wearing.persistence import KeptFolder
from support.command import myoloop, refusal
from support.needs import needs_linux
from support.pi_bench import Bench
from support.synthetic import trained
from support.waiting import wait_until

pytestmark = needs_linux
FOLDER = Path("own")
BRIEFLY = ("--emg", "sim", "--hand", "sim", "--seconds", 0.01, "--keep", FOLDER)


def own():
    return trained(movements=("rest", "close", "open"), seed=5)


def folder_of(fitting):
    """With the warnings that opening it gave."""
    warnings = []
    return KeptFolder(FOLDER, fitting, load(fitting), warnings.append), warnings


@pytest.fixture
def kept(fitting):
    folder, _ = folder_of(fitting)
    folder.keep(own())
    return folder.kept_path


def test_a_refresh_is_kept_replayed_and_started_with(factory, fitting):
    def script(bench):
        bench.ask("refresh")
        assert bench.status.is_working
        bench.run_until(lambda: not bench.status.is_working)
        assert (bench.status.guidance.error, bench.status.pause) == (None, "off")
        bench.run_until(lambda: bench.hand.angles_deg[0] > 60)  # the wearer carries on

    before = fitting.read_bytes()
    done = Bench(factory, script).wear(fitting, "--keep", FOLDER, "--log", "day.myolog")
    assert (done.status, fitting.read_bytes()) == (0, before)
    assert "the new calibration is in use.\n" in done.err
    (path,) = FOLDER.iterdir()
    assert (load(path) != load(fitting), load(path).verdict.advice) == (True, ())

    replayed = myoloop("replay", "day.myolog")
    assert "every byte to the joints is as it was logged" in replayed.err
    assert "coaching" in {row["reason"] for row in csv.DictReader(io.StringIO(replayed.out))}

    again = myoloop("run", fitting, *BRIEFLY, "--log", "next.myolog")
    assert f"Starting with the wearer's own calibration, {path}." in again.err
    with Path("next.myolog").open("rb") as file:
        log = Log(file, path)
    assert (log.calibration, log.fitting) == (load(path), load(fitting))


def test_restoring_the_fitting_outlasts_a_restart_and_loses_nothing(factory, fitting, kept):
    def script(bench):
        bench.ask("restore")
        bench.run_until(lambda: not bench.status.is_working)
        bench.run(3)

    done = Bench(factory, script).wear(fitting, "--keep", FOLDER, "--log", "day.myolog")
    assert "the fitting is in use again" in done.err
    assert folder_of(fitting)[0].calibration == load(fitting)
    assert load(FOLDER / "set-aside.myo") == own()
    assert "is as it was logged" in myoloop("replay", "day.myolog", "--events").err


def test_an_aborted_attempt_says_so_and_keeps_the_old_calibration(factory, fitting, kept):
    def script(bench):
        bench.ask("refresh")
        bench.run(1)
        bench.press("release")
        assert not bench.status.is_working

    done = Bench(factory, script).wear(fitting, "--keep", FOLDER)
    assert "gave up at rest: the prosthesis was stopped by a button" in done.err
    assert (list(FOLDER.iterdir()), load(kept)) == ([kept], own())


def test_a_new_fitting_takes_over_even_if_it_is_an_earlier_one(fitting, kept):
    first = load(fitting)
    trained().save(fitting)
    folder, warnings = folder_of(fitting)
    assert (folder.calibration, "is a new fitting" in warnings[0]) == (trained(), True)
    first.save(fitting)
    assert (folder_of(fitting)[0].calibration, load(FOLDER / "set-aside.myo")) == (first, own())


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda data: data[:-9] + b"x" + data[-8:], "checksum fails"),
        (lambda data: b"", "it is not a calibration"),
        (lambda data: bytes(trained(channels=4)), "it is not of this fitting"),
    ],
)
def test_a_damaged_kept_file_gives_way_to_the_fitting(fitting, kept, damage, expected):
    kept.write_bytes(damage(kept.read_bytes()))
    done = myoloop("run", fitting, *BRIEFLY)
    assert (done.status, "Starting with the wearer's" in done.err) == (0, False)
    assert f"warning: starting with fitting.myo in place of {kept}" in done.err
    assert expected in done.err


def test_a_folder_that_cannot_be_written_does_not_stop_the_hand(fitting):
    FOLDER.write_text("a file")
    done = myoloop("run", fitting, *BRIEFLY)
    assert (done.status, "warning: a new calibration cannot be kept" in done.err) == (0, True)


def test_the_fitting_cannot_be_a_file_that_is_replaced(fitting, kept):
    assert "is a file that --keep replaces" in refusal("run", kept, *BRIEFLY)
    kept.unlink()
    kept.symlink_to(fitting.resolve())
    assert "is a file that --keep replaces" in refusal("run", fitting, *BRIEFLY)


def test_a_failing_disk_is_told_once_and_tried_again(fitting, kept, monkeypatch):
    def fail(fd):
        attempts.append(fd)
        raise OSError(28, os.strerror(28))

    folder, attempts, told, stop = folder_of(fitting)[0], [], [], threading.Event()
    monkeypatch.setattr(persistence, "_RETRY_S", 0.01)
    with HostDevice(own(), [None, None], fitting=load(fitting)) as device:
        sync = persistence.FolderSync(folder, device, told.append)
        thread = threading.Thread(target=sync.keep_until, args=[stop])
        thread.start()
        try:
            with monkeypatch.context() as patch:
                patch.setattr(os, "fsync", fail)
                device.start_task("restore_fitting")
                wait_until(lambda: len(attempts) > 2)
            wait_until(lambda: len(told) > 1)
        finally:
            stop.set()
            thread.join()
    assert ("not kept yet" in told[0], "No space left" in told[0]) == (True, True)
    assert told[1:] == ["the next start will use this calibration too"]

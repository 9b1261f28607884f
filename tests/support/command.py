"""Runs the command line as a user would, but in this process, which saves its start-up."""

import contextlib
import io
import signal
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from myoloop._cli.main import invoke
from myoloop_sim.wearer import Wearer
from support.synthetic import MOVEMENTS, takes_of


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def myoloop(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = invoke([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def success(*arguments):
    """The outcome of a command that must succeed."""
    done = myoloop(*arguments)
    assert done.status == 0, done.err
    return done


def started(arguments, **options):
    """In a process of its own, which heeds Ctrl-C even if the tests run as a background job."""
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-m", "myoloop", *map(str, arguments)]
    return subprocess.Popen(command, preexec_fn=heed, **options)


def refusal(*arguments):
    """The message of a command that must fail with one sentence, and print no data."""
    status, out, err = myoloop(*arguments)
    assert (status != 0, out) == (True, "")
    assert err.startswith("myoloop: ")
    assert err.endswith(".\n")
    assert err.count("\n") == 1
    return err


def write_recording(path, samples, rate_hz=None):
    header = ""
    if rate_hz:
        header = ",".join(["time_s", *(f"emg{i + 1}" for i in range(samples.shape[1]))])
        samples = np.column_stack([np.arange(len(samples)) / rate_hz, samples])
    np.savetxt(path, samples, fmt="%.9g", delimiter=",", header=header, comments="")
    return path


def write_manifest(folder, takes=None, rate_hz=None):
    lines = ["file,movement,start_s,end_s,repetition"]
    for i, take in enumerate(takes or takes_of(Wearer(), MOVEMENTS)):
        write_recording(folder / f"take{i}.csv", take.samples, rate_hz)
        cells = (take.movement, take.start_s, take.end_s, take.repetition)
        lines.append(",".join([f"take{i}.csv", *("" if c is None else str(c) for c in cells)]))
    (folder / "takes.csv").write_text("\n".join(lines) + "\n")
    return folder / "takes.csv"

"""The unit and its settings, read as systemd reads them. Nothing here starts a service."""

import os
import re
import shutil
import signal
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

from myoloop._device._native import lib
from support.needs import ROOT, needs_linux
from support.pi_bench import WIRING

pytestmark = needs_linux
PI = ROOT / "hw/raspberry_pi"


def assignments(name):
    text = (PI / name).read_text().replace("\\\n", " ")
    return dict(re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE))


def expanded(line, environment):
    """${NAME} is one argument, and $NAME is split at spaces."""
    for word in line.split():
        if found := re.fullmatch(r"\$\{(\w+)\}|\$(\w+)", word):
            yield from [environment[found[1]]] if found[1] else environment[found[2]].split()
        else:
            yield word


def test_the_unit_allows_the_hosts_priority_without_root_and_never_gives_up():
    unit = assignments("myoloop.service")
    assert int(unit["LimitRTPRIO"]) >= lib.ML_HOST_PRIORITY
    assert unit["User"] != "root"
    assert set(unit["SupplementaryGroups"].split()) == {"dialout", "gpio", "bluetooth"}
    assert (unit["Restart"], unit["StartLimitIntervalSec"]) == ("always", "0")
    assert assignments("settings.env")["PINS"] == WIRING  # which the other tests press


def test_its_command_runs_on_mock_pins_and_stops_cleanly(fitting):
    unit, settings = assignments("myoloop.service"), assignments("settings.env")
    shutil.copy(PI / Path(settings["RIG"]).name, ".")
    environment = settings | {
        "CALIBRATION": Path(settings["CALIBRATION"]).name,
        "RIG": Path(settings["RIG"]).name,
        "EMG": "sim",
        "OPTIONS": "--hand sim --log day.myolog",
        "GPIOZERO_PIN_FACTORY": "mock",
        "STATE_DIRECTORY": unit["StateDirectory"],
    }
    program, *arguments = expanded(unit["ExecStart"], environment)
    with subprocess.Popen(
        [Path(sys.executable).with_name(Path(program).name), *arguments],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        said = "".join(takewhile(lambda line: not line.startswith("run"), process.stderr))
        process.send_signal(signal.SIGTERM)
        summary = process.stderr.read()
    assert (process.returncode, "Ran for" in summary) == (0, True), said
    assert ("lasts only" in said, Path(unit["StateDirectory"]).is_dir()) == (False, True)

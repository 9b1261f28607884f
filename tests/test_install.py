"""What a user gets from a source distribution, by way of the wheel that is built from it."""

import os
import shutil
import subprocess
import sys

import pytest

from support.needs import ROOT, needs_linux


@needs_linux
def test_the_demo_runs_from_an_installed_wheel(tmp_path):
    def python(*arguments, **options):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, **options
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    leftovers = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "*.so", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "checkout", ignore=leftovers)
    python("-m", "build", "--no-isolation", "--outdir", "dist", "checkout")
    shutil.rmtree(tmp_path / "checkout")
    python("-m", "pip", "install", "--no-deps", "--target", "site", *tmp_path.glob("dist/*.whl"))

    installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = "import myoloop._device._native as a, myoloop_sim as b; print(a.__file__, b.__file__)"
    assert python("-c", where, env=installed).count(str(tmp_path / "site")) == 2
    for name in ("_studio/page/main.js", "_session/reports/report.html.jinja"):
        assert (tmp_path / "site/myoloop" / name).exists()
    rows = [line.split() for line in python("site/bin/myoloop", "demo", env=installed).splitlines()]
    reached = {name: list(map(int, angles)) for name, *angles in rows[3:]}
    assert reached["close"][0] > 60
    assert reached["extension"][1] < -25
    assert (reached["flexion+close"][0] > 45, reached["flexion+close"][1] > 20) == (True, True)
    assert reached["rest"] == pytest.approx([15, 0, 0], abs=3)

from pathlib import Path

import pytest

from support.synthetic import trained


@pytest.fixture(autouse=True)
def cal(tmp_path, monkeypatch):
    """Every test works in a folder of its own, which has a calibration in it."""
    monkeypatch.chdir(tmp_path)
    trained().save("wearer.myo")
    return Path("wearer.myo")

"""The shape of the C: the device's modules in one order, each the only writer of its state."""

import os
import re
import shutil
import subprocess

import pytest

from support.needs import ROOT, need_tool

NATIVE = ROOT / "native"
DEVICE = NATIVE / "device"
STATE = (DEVICE / "state.h").read_text()
ORDER = re.findall(r"\w+", re.search(r"in this order:(.*?)\*/", STATE, re.DOTALL)[1])


def compile_module(module, *arguments, native=NATIVE):
    command = [need_tool("gcc", "gcc"), "-std=c11", f"-I{native}", f"-I{native}/include"]
    return subprocess.run(
        [*command, *arguments, native / f"device/{module}.c"],
        capture_output=True,
        text=True,
        env={"LC_ALL": "C", "PATH": os.environ["PATH"]},
    )


def test_the_order_names_every_module():
    assert sorted(ORDER) == sorted(path.stem for path in DEVICE.glob("*.c"))


def test_a_module_calls_only_those_before_it(tmp_path):
    owners, calls = {}, []
    for module in ORDER:
        assert compile_module(module, "-c", "-o", tmp_path / "module.o").returncode == 0
        command = [need_tool("nm", "binutils"), "-gP", tmp_path / "module.o"]
        for line in subprocess.check_output(command, text=True).splitlines():
            name, kind, *_ = line.split()
            if kind == "U":
                calls.append((module, name))
            else:
                owners[name] = module
    within = [(module, owners[name]) for module, name in calls if name in owners]
    assert ("link", "device") in within
    assert [pair for pair in within if ORDER.index(pair[0]) < ORDER.index(pair[1])] == []


def test_a_module_includes_only_those_before_it():
    for path in NATIVE.rglob("*.[ch]"):
        included = set(re.findall(r'#include "device/(\w+)\.h"', path.read_text()))
        if path.parent != DEVICE:
            assert not included or path.name == "stopwatch.c", path
        elif path.stem != "state":
            allowed = ORDER[: ORDER.index(path.stem) + 1] + ["state"] * (path.suffix == ".c")
            assert included <= set(allowed), path


def trespasses(module, native):
    """Compiles it with the others' members constant, and those of later modules out of reach."""

    def guarded(member):
        kind, name = member.groups()
        owner = name if name in ORDER else "device"
        if name in ORDER[ORDER.index(module) + 1 :]:
            return f"    {kind}hidden_{name};"
        return member[0] if owner == module else f"    {kind} const {name};"

    (native / "device/state.h").write_text(re.sub(r"(?m)^    (\w[\w ]+ \*?)(\w+);", guarded, STATE))
    lines = compile_module(module, "-fsyntax-only", native=native).stderr.splitlines()
    # Handing a member to one of its own module's functions is the way to change it.
    return [n for n in lines if re.search("error:|warning:", n) and "passing argument" not in n]


@pytest.fixture
def native(tmp_path):
    return shutil.copytree(NATIVE, tmp_path / "native")


def test_a_module_writes_only_its_own_state_and_reads_none_of_a_later_one(native):
    assert [line for module in ORDER for line in trespasses(module, native)] == []


@pytest.mark.parametrize(
    "statement",
    [
        "device->pause = ML_PAUSE_ON;",
        "ml_takes *takes = &device->takes; takes->kept_windows = 0;",
        "(void)device->rounds.ticks;",
    ],
)
def test_a_planted_trespass_is_caught(native, statement):
    with (native / "device/job.c").open("a") as source:
        source.write(f"void planted(ml_device *device) {{ {statement} }}\n")
    assert len(trespasses("job", native)) == 1


def test_only_the_table_names_the_methods():
    naming = [path for path in NATIVE.rglob("*.[ch]") if "ML_METHOD_" in path.read_text()]
    assert sorted(naming) == [NATIVE / "include/myoloop/calibration.h", NATIVE / "methods/table.c"]

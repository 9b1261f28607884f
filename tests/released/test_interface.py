"""The commands, entry points and Python API keep working for whoever wrote against them."""

import argparse
import dataclasses
import inspect
import re
import runpy
import sys
from functools import cached_property
from importlib.metadata import distribution
from pathlib import PurePath
from typing import get_args, get_origin
from unittest.mock import patch

import pytest
import typer

import myoloop
from released.outside import main, signal
from released.pins import assert_none, breaks, snapshot
from support.needs import ROOT

SPECIAL_METHODS = "bytes call contains enter eq exit getitem hash iter len reduce"


class CaughtError(BaseException):
    """Stops a program once it has made its parser."""


def caught(owner, method, start):
    def stop(self, *_, **__):
        raise CaughtError(self)

    with (
        patch.object(owner, method, stop),
        patch.object(sys, "argv", ["program"]),
        patch.object(sys, "path", [str(ROOT / "hw/stm32f405"), *sys.path]),
        patch("signal.signal"),
        pytest.raises(CaughtError) as stopped,
    ):
        start()
    return stopped.value.args[0]


def script(path):
    return lambda: runpy.run_path(str(ROOT / path), run_name="__main__")


def shown(default):
    if isinstance(default, PurePath):
        default = default.as_posix().removeprefix(f"{ROOT.as_posix()}/")
    return f"default={default!r}"


def flags(name, command):
    yield name, "command"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        kind = parameter.type_descriptor.annotation
        facts = [(get_args(kind) if get_origin(kind) is list else [kind])[0].__name__]
        facts += ["required" if parameter.required else shown(parameter.default)]
        facts += ["many"] * (parameter.multiple or parameter.nargs == -1)
        facts += [f"takes={parameter.nargs}"] * (parameter.nargs > 1)
        if "|" in (parameter.metavar or ""):
            facts += [f"choice={choice}" for choice in parameter.metavar.split("|")]
        limits = {"min": parameter.min, "max": parameter.max}
        facts += [f"{end}={limit}" for end, limit in limits.items() if limit is not None]
        if parameter in arguments:
            yield f"{name} > argument {arguments.index(parameter) + 1}", "; ".join(facts)
        else:
            long, *others = sorted(parameter.opts, key=len, reverse=True)
            facts += [f"also={other}" for other in (*others, *parameter.secondary_opts)]
            yield f"{name} > {long}", "; ".join(facts)
    for subname, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {subname}", subcommand)


def commands():
    for name, start in (("myoloop", main()), ("firmware", script("hw/stm32f405/make.py"))):
        command = typer.main.get_command(caught(typer.Typer, "__call__", start))
        yield from flags(name, command)
        for option in command.context_settings.get("help_option_names", ["--help"]):
            yield f"{name} > {option}", "help"
    parser = caught(argparse.ArgumentParser, "parse_known_args", script("build.py"))
    for task in re.search(r"\{(.*?)\}", parser.format_usage())[1].split(","):
        yield f"build.py {task}", "command"


def parameters(name, function):
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(listed, 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name} > {'*' if parameter.kind == parameter.VAR_POSITIONAL else '**'}", "many"
            continue
        facts = [f"place={place}"] * (parameter.kind != parameter.KEYWORD_ONLY)
        facts += ["keyword"] * (parameter.kind != parameter.POSITIONAL_ONLY)
        facts += ["required" if parameter.default is parameter.empty else shown(parameter.default)]
        yield f"{name} > {parameter.name}", "; ".join(facts)


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("myoloop")]
    found = {}
    for base in reversed(own):
        found |= dict.fromkeys(inspect.get_annotations(base)) | vars(base)
    if kind is myoloop.Trial:  # whose attributes only an instance has
        found |= dict.fromkeys(vars(kind(myoloop.plan(test="arrow").test, (0.8, 0, 0))))
    if inspect.isfunction(kind.__init__):
        yield from parameters(name, kind.__init__)
    special = [f"__{method}__" for method in SPECIAL_METHODS.split()]
    for member, value in found.items():
        if member.startswith("_") and not (member in special and value):
            continue
        if isinstance(value, property | cached_property) or not inspect.isroutine(value):
            yield f"{name}.{member}", "attribute"
        elif member in special:
            yield f"{name}.{member}", "method"
        else:
            is_unbound = isinstance(value, classmethod | staticmethod)
            yield f"{name}.{member}", "method" + "; of the class" * is_unbound
            yield from parameters(f"{name}.{member}", getattr(kind, member))
    for member in sorted(getattr(kind, "__abstractmethods__", ())):
        yield f"{name} > overriding {member}", "required"


def api():
    for name in myoloop.__all__:
        value = getattr(myoloop, name)
        if inspect.isclass(value):
            public = [b for b in value.__mro__[1:-1] if not b.__module__.startswith("myoloop")]
            facts = ["class", *(f"is={base.__name__}" for base in public)]
            yield name, "; ".join(facts + ["dataclass"] * dataclasses.is_dataclass(value))
            yield from members(name, value)
        else:
            yield name, "function"
            yield from parameters(name, value)


def allows_as_much(old, new):
    """Facts may be added, a limit may be loosened, and what was required may get a default."""
    old, new = set(old.split("; ")), set(new.split("; "))

    def limit(facts, end, otherwise):
        return next((float(f[4:]) for f in facts if f.startswith(f"{end}=")), otherwise)

    kept = {fact for fact in old if not fact.startswith(("required", "min=", "max="))}
    narrowing = {fact for fact in new - old if fact.startswith(("required", "takes="))}
    return (
        kept <= new
        and not narrowing
        and limit(new, "min", -float("inf")) <= limit(old, "min", -float("inf"))
        and limit(new, "max", float("inf")) >= limit(old, "max", float("inf"))
    )


@pytest.mark.parametrize(("file", "items"), [("commands.txt", commands), ("api.txt", api)])
def test_every_released_call_still_works(file, items):
    today = dict(items())
    released = snapshot(file, today)
    demanded = [
        f"{name} is new, and is required"
        for name, facts in today.items()
        if name not in released
        and name.partition(" > ")[0] in released
        and "required" in facts.split("; ")
    ]
    assert_none(breaks(released, today, allows_as_much) + demanded)


@pytest.mark.parametrize(
    ("keyword", "words"),
    [
        ("method", "synergy ridge rff adaptive"),
        ("paper", "nowak2016 nowak2020 nowak2023 igual2024"),
        ("protocol", "steady graded I II III"),
        ("test", "arrow ring fingers"),
    ],
)
def test_every_released_word_still_chooses_a_plan_of_its_own(keyword, words):
    plans = [myoloop.plan(**{keyword: word}) for word in words.split()]
    assert all(plans.count(plan) == 1 for plan in plans)


def test_every_released_preset_still_trains():
    takes = [myoloop.Take(name, abs(signal(name, 4000))) for name in ("rest", "close")]
    rates_hz = {"myo": 200, "myo-filtered": 200, "hd": 2048, "hd-mav": 2048, "envelope": 100}
    for preset, rate_hz in rates_hz.items():
        assert myoloop.train(takes, rate_hz, method="ridge", preset=preset).preset == preset


def test_every_released_entry_point_still_loads():
    today = {
        f"{point.group} {point.name}": "callable" if callable(point.load()) else "not callable"
        for point in distribution("myoloop").entry_points
    }
    assert_none(breaks(snapshot("entry-points.txt", today), today))

"""An open controller for myoelectric prostheses.

The names in `__all__` are the public API; every module in this package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop._base.errors import MyoloopError
    from myoloop._device.calibration import Calibration, load
    from myoloop._device.decoding import Decisions, Decoder, decode
    from myoloop._device.movements import Dof
    from myoloop._device.verdict import Verdict
    from myoloop._io.sources.registry import open_source
    from myoloop._io.sources.source import Source
    from myoloop._session.trials.measures import Measures
    from myoloop._session.trials.plan import Plan, plan
    from myoloop._session.trials.runs import run_protocol, run_target_test
    from myoloop._session.trials.targets import TargetTest
    from myoloop._session.trials.trial import Trial
    from myoloop._training.takes import Take
    from myoloop._training.training import train
    from myoloop._training.updating import update

__all__ = [
    "Calibration",
    "Decisions",
    "Decoder",
    "Dof",
    "Measures",
    "MyoloopError",
    "Plan",
    "Source",
    "Take",
    "TargetTest",
    "Trial",
    "Verdict",
    "decode",
    "load",
    "open_source",
    "plan",
    "run_protocol",
    "run_target_test",
    "train",
    "update",
]

# Imported on first use, so that the command line starts without NumPy.
_MODULES = {
    "Calibration": "_device.calibration",
    "Decisions": "_device.decoding",
    "Decoder": "_device.decoding",
    "Dof": "_device.movements",
    "Measures": "_session.trials.measures",
    "MyoloopError": "_base.errors",
    "Plan": "_session.trials.plan",
    "Source": "_io.sources.source",
    "Take": "_training.takes",
    "TargetTest": "_session.trials.targets",
    "Trial": "_session.trials.trial",
    "Verdict": "_device.verdict",
    "decode": "_device.decoding",
    "load": "_device.calibration",
    "open_source": "_io.sources.registry",
    "plan": "_session.trials.plan",
    "run_protocol": "_session.trials.runs",
    "run_target_test": "_session.trials.runs",
    "train": "_training.training",
    "update": "_training.updating",
}

if not TYPE_CHECKING:  # or a misspelt name would pass a user's type check

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'myoloop' has no attribute {name!r}")
        return getattr(import_module(f"myoloop.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__

"""A TOML file that changes a plan's movements, targets and timings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from myoloop._base.errors import MyoloopError, blamed_on, listed, quoted
from myoloop._base.toml_table import Table, read_table
from myoloop._device.movements import Dof, dof_name, known_dofs
from myoloop._session.trials.protocols import PROTOCOLS, Protocol
from myoloop._session.trials.targets import FINGERS, TESTS, Point, TargetTest

_PROTOCOL_TIMES = {"ready_s": (1, 60), "hold_s": (0.5, 60), "adapt_s": (0.5, 60)}
_TEST_NUMBERS = {
    "tolerance": (0.01, 1),
    "dwell_s": (0.05, 60),
    "timeout_s": (0.5, 300),
    "rest_s": (0, 60),
}
_PROTOCOL_KEYS = ("name", "laps", "effort", *_PROTOCOL_TIMES)
_TEST_KEYS = ("name", "dofs", "targets", "shape", "repetitions", "order", *_TEST_NUMBERS)
_TOP_KEYS = ("movements", "protocol", "test")
_INNER_KEYS = ("movements", *_PROTOCOL_KEYS, *_TEST_KEYS)
_SHOWN_DOFS = 3
_MOST_TARGETS = 1000


def _name_in(table: Table, names: Sequence[str]) -> str | None:
    return table.choice("name", names) if "name" in table.keys else None


class PlanFile:
    """With no path, it changes nothing."""

    def __init__(self, path: Path | None, warn: Callable[[str], None]) -> None:
        self._path = path
        top = read_table(path, _TOP_KEYS, _INNER_KEYS, warn) if path else Table({}, "")
        with blamed_on(path):
            self._protocol = top.table("protocol", _PROTOCOL_KEYS)
            self._test = top.table("test", _TEST_KEYS)
            self.movements = top.texts("movements")
            self.protocol_name = _name_in(self._protocol, list(PROTOCOLS))
            self.test_name = _name_in(self._test, list(TESTS))

    def changed_protocol(self, default: Protocol) -> Protocol:
        table = self._protocol
        with blamed_on(self._path):
            ready_s, hold_s, adapt_s = (
                table.number(key, *span, getattr(default, key))
                for key, span in _PROTOCOL_TIMES.items()
            )
            return replace(
                default,
                laps=table.whole_number("laps", 1, 20, default.laps),
                effort=table.number("effort", 0.1, 1, 0)
                if "effort" in table.keys
                else default.effort,
                ready_s=ready_s,
                hold_s=hold_s,
                adapt_s=adapt_s,
            )

    def changed_test(self, default: TargetTest, declared: Sequence[Dof]) -> TargetTest:
        table, default_order = self._test, "shuffled" if default.is_shuffled else "listed"
        known = {dof.name: dof for dof in (*FINGERS, *known_dofs(declared))}
        with blamed_on(self._path):
            tolerance, dwell_s, timeout_s, rest_s = (
                table.number(key, *span, getattr(default, key))
                for key, span in _TEST_NUMBERS.items()
            )
            if dwell_s >= timeout_s:
                raise MyoloopError("no dwell fits in the time: make timeout_s more than dwell_s.")
            dofs = self._dofs(known) or default.dofs
            return TargetTest(
                default.name,
                dofs,
                self._targets(dofs, default.targets),
                tolerance,
                table.choice("shape", ("sphere", "box"), default.shape),
                dwell_s,
                timeout_s,
                rest_s,
                table.whole_number("repetitions", 1, 20, default.repetitions),
                table.choice("order", ("shuffled", "listed"), default_order) == "shuffled",
            )

    def _dofs(self, known: dict[str, Dof]) -> tuple[Dof, ...]:
        names = [dof_name(name) for name in self._test.texts("dofs") or ()]
        if len(names) > _SHOWN_DOFS or len(known.keys() & names) < len(names):
            raise self._test.refusal("dofs", f"up to three of {listed(known, 'and')}, each once")
        return tuple(known[name] for name in names)

    def _targets(self, dofs: Sequence[Dof], default: tuple[Point, ...]) -> tuple[Point, ...]:
        targets = self._test.rows("targets", -1, 1) or default
        if len(targets) > _MOST_TARGETS or not any(map(any, targets)):
            raise self._test.refusal("targets", f"up to {_MOST_TARGETS}, and not only rest")
        for target in targets:
            shown = quoted(str(list(target)))
            if len(target) != len(dofs):
                names = listed([dof.name for dof in dofs], "and")
                raise MyoloopError(f"the target {shown} does not fit: give values of {names}.")
            for dof, value in zip(dofs, target, strict=True):
                if value < 0 and not dof.negative:
                    raise MyoloopError(f"{dof.name} moves only one way: give it 0 to 1 in {shown}.")
        return targets

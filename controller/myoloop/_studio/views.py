"""What the page is sent, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from statistics import fmean
from typing import Any

from myoloop._device.calibration import Calibration, setup_of
from myoloop._device.explanations import CHANNEL_FAULTS, explain_reason
from myoloop._device.link.messages import Status
from myoloop._device.movements import SWITCH_DOF, Dof, known_dofs
from myoloop._session.reports.columns import PUBLISHED, measure_rows
from myoloop._session.reports.fitting import Tested
from myoloop._session.trials.calibrating import Calibrator
from myoloop._session.trials.plan import Plan
from myoloop._session.trials.protocols import PROTOCOLS
from myoloop._session.trials.scene import Scene
from myoloop._session.trials.targets import FINGERS, TESTS
from myoloop._studio.records import Kept
from myoloop._training.methods import TRAITS

View = dict[str, Any]


def plan_view(plan: Plan) -> View:
    known = known_dofs(plan.settings.declared_dofs)
    dofs = [*known, *(dof for dof in FINGERS if dof.name not in {d.name for d in known})]
    return {
        "paper": plan.paper and plan.paper.title,
        "method": plan.settings.method.name,
        "protocol": plan.protocol.name.lower(),
        "test": plan.test.name,
        "movements": plan.movements,
        "methods": [plan.settings.method.name] if plan.paper else list(TRAITS),
        "protocols": sorted(plan.paper.protocols) if plan.paper else list(PROTOCOLS),
        "tests": [plan.test.name] if plan.paper else list(TESTS),
        "known_movements": [name for dof in dofs for name in dof.movements],
    }


def calibration_view(calibration: Calibration, calibrator: Calibrator | None) -> View:
    verdict = calibration.verdict
    doubted = {(redo.movement, redo.take) for redo in verdict.redo}
    movements = []
    for score in verdict.scores:
        steps = calibrator.redoable(score.movement) if calibrator else []
        takes = [
            {"step": step, "number": number, "is_doubted": (score.movement, number) in doubted}
            for number, step in enumerate(steps, 1)
        ]
        is_doubted = any(movement == score.movement for movement, _ in doubted)
        movements.append(
            {"name": score.movement, "right": score.right_share, "is_doubted": is_doubted}
            | {"takes": takes, "is_cross_validated": score.is_cross_validated}
        )
    single = {part for name in calibration.movements for part in name.split("+")}
    return {
        "method": calibration.method,
        "movements": movements,
        "advice": plain_advice(verdict.advice),
        "dofs": [
            {"name": dof.name}
            | {side: name if name in single else None for side, name in _sides(dof).items()}
            for dof in setup_of(calibration).dofs
            if dof.name != SWITCH_DOF.name
        ],
    }


def plain_advice(advice: Sequence[str]) -> list[str]:
    """Without what can only be done in a terminal."""
    kept = (line for line in advice if not line.endswith(("(update).", "--forget-cues).")))
    return [line.partition(" (update")[0].removesuffix(".") + "." for line in kept]


def _sides(dof: Dof) -> dict[str, str | None]:
    return {"positive": dof.positive, "negative": dof.negative}


def test_view(tested: Tested) -> View:
    test, published = tested.test, PUBLISHED[tested.test.name]
    return {
        "name": test.name,
        "tolerance": test.tolerance,
        "count": len(test.sequence),
        "outcomes": [trial.outcome for trial in tested.trials],
        "rows": measure_rows(tested.trials) if tested.trials else None,
        "paper": published.paper,
        "published": published.rows,
        "is_the_papers": tested.is_the_papers,
    }


def kept_view(kept: Kept, current: object) -> View:
    made = kept.calibrated
    tests = (t for t in kept.fitting.tests if t.calibrated is made and t.trials)
    return {
        "started": kept.fitting.started[:16].replace("T", " "),
        "is_simulated": kept.fitting.is_simulated,
        "is_in_use": made is current,
        "method": made.method,
        "protocol": made.protocol,
        "right": fmean(made.right_shares.values() or [0]),
        "scores": [
            f"{t.test.name}: {sum(trial.is_success for trial in t.trials)} of {len(t.trials)}"
            for t in tests
        ],
    }


def scene_view(scene: Scene) -> View:
    view = {field.name: getattr(scene, field.name) for field in fields(scene)}
    return view | {"target": _by_name(scene.target), "cursor": _by_name(scene.cursor)}


def _by_name(values: Mapping[Dof, float] | None) -> dict[str, float] | None:
    return None if values is None else {dof.name: round(at, 3) for dof, at in values.items()}


def faults_view(faults: Mapping[int, str]) -> list[View]:
    return [
        {"channels": [c + 1 for c, found in faults.items() if found == fault], "problem": problem}
        | {"remedy": remedy}
        for fault, (problem, remedy) in CHANNEL_FAULTS.items()
        if fault in faults.values()
    ]


def device_view(status: Status, calibration: Calibration | None, driven: Sequence[str]) -> View:
    """A DOF with no joint is posed by its intent."""
    dofs = setup_of(calibration).dofs if calibration else ()
    intent = {dof.name: round(status.intent[i], 3) for i, dof in enumerate(dofs)}
    held = {dof.name: round(status.held[i], 3) for i, dof in enumerate(dofs)}
    waiting = status.takeovers(dofs).values()
    return {
        "is_paused": status.pause != "off",
        "is_opening": status.reason == "released",
        "reason": status.reason and explain_reason(status.reason),
        "left_out_channels": status.left_out_channels,
        "waiting_for": [] if status.reason else list(dict.fromkeys(waiting)),
        "intent": intent,
        "pose": {
            name: held[name] if name in driven else 0 if status.reason else intent[name]
            for name in intent
        },
    }

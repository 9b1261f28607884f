from collections import Counter

import pytest

from myoloop import MyoloopError, plan
from myoloop._device.calibration import setup_of
from myoloop._io.sources.registry import open_source
from myoloop._training.untrained import prepare


def untrained_and_steps(chosen):
    source = open_source(f"sim:{chosen.paper.simulated_signal if chosen.paper else ''}")
    untrained, cued = prepare(source, chosen.movements, chosen.settings)
    return untrained, chosen.protocol.steps(cued, setup_of(untrained).dofs)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("arrow", {1: 12, 2: 8, 3: 4}),
        ("ring", {0: 1, 1: 6, 2: 12, 3: 8}),
        ("fingers", {1: 18, 2: 36}),
    ],
)
def test_each_test_has_its_papers_targets_in_one_shuffled_order(name, counts):
    test = plan(test=name).test
    assert Counter(sum(map(bool, target)) for target in test.sequence) == counts
    assert set(Counter(test.sequence).values()) == {test.repetitions}
    assert test.sequence == plan(test=name).test.sequence != list(test.targets) * test.repetitions


def test_the_arrows_levels_add_up_as_in_its_table():
    levels = Counter(round(sum(map(abs, target)), 2) for target in plan().test.targets)
    assert levels == {0.3: 5, 0.55: 1, 0.8: 5, 1.0: 1, 1.1: 4, 1.35: 4, 1.9: 4}


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("I", {(1, "take"): 30}),
        ("II", {(1, "take"): 6, (2, "take"): 12, (3, "take"): 8}),
        ("III", {(1, "take"): 6, (2, "adaptation"): 12, (3, "adaptation"): 8}),
    ],
)
def test_iguals_protocols_follow_each_target_with_a_rest(protocol, expected):
    _, steps = untrained_and_steps(plan(paper="igual2024", protocol=protocol))
    assert {step.movement for step in steps[::2]} == {"rest"}
    assert Counter((len(s.movement.split("+")), s.kind) for s in steps[1::2]) == expected
    assert len({step.movement for step in steps[1:12:2]}) == 6


@pytest.mark.parametrize(
    ("paper", "preset", "method", "dofs", "step_count"),
    [
        ("nowak2016", "envelope", "rff", ("thumb", "index", "little"), 16),
        ("nowak2020", "hd-mav", "ridge", ("flexion", "rotation", "grasp"), 18),
        ("Nowak2023", "hd", "ridge", ("flexion", "rotation", "grasp"), 18),
        ("igual2024", "myo", "adaptive", ("flexion", "deviation", "grasp"), 53),
    ],
)
def test_a_paper_pins_its_set_up_and_has_no_dead_zone(paper, preset, method, dofs, step_count):
    untrained, steps = untrained_and_steps(plan(paper=paper))
    assert untrained.preset == preset
    assert untrained.method == method
    assert untrained.dofs == dofs
    assert len(steps) == step_count
    assert (setup_of(untrained).method.dead_zone, setup_of(untrained).method.full_output) == (0, 1)
    assert setup_of(untrained).method.uses_let == (method == "rff")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"paper": "nowak2023", "method": "synergy"}, "sets its own decoder"),
        ({"paper": "nowak2023", "protocol": "III", "test": "ring"}, "own protocol and test"),
        ({"paper": "igual2024", "movements": ["close"]}, "own movements"),
        ({"paper": "nowak"}, "use nowak2016, "),
        ({"protocol": "IV"}, "the protocol 'IV' is unknown"),
        ({"movements": ["rest"]}, "only rest"),
    ],
)
def test_choices_that_clash_are_refused(options, expected):
    with pytest.raises(MyoloopError, match=expected):
        plan(**options)


def test_a_file_changes_movements_targets_and_timings(tmp_path):
    (file := tmp_path / "plan.toml").write_text(
        'movements = ["Hand Close", "index"]\n[protocol]\nname = "I"\nlaps = 2\nhold_s = 3\n'
        '[test]\nname = "ring"\ndofs = ["Grasp", "index"]\ntargets = [[1, 0], [0.5, 0.5]]\n'
        'tolerance = 0.3\ntimeout_s = 10\norder = "listed"\nrepetitions = 2\n'
    )
    chosen = plan(file=file)
    assert (chosen.movements, chosen.dofs) == (("close", "index"), ["grasp", "index"])
    assert (chosen.protocol.name, chosen.protocol.laps, chosen.protocol.hold_s) == ("I", 2, 3)
    assert chosen.test.sequence == [(1, 0), (0.5, 0.5)] * 2
    assert (chosen.test.tolerance, chosen.test.timeout_s, chosen.test.dwell_s) == (0.3, 10, 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[test]\ndwell = 1", "'test.dwell' is unknown"),
        ("[test]\ndwell_s = 20", "more than dwell_s"),
        ("[test]\ntolerance = 15", "from 0.01 to 1"),
        ("[test]\ntargets = [[1, 0]]", "values of flexion, rotation and grasp"),
        ("[test]\ntargets = [0.5, 0, 0]", "lists of numbers"),
        ("[test]\ntargets = [[0, 0, 0]]", "not only rest"),
        ('[test]\ndofs = ["thumb"]\ntargets = [[-1]]', "moves only one way"),
        ('[test]\ndofs = ["grasp", "grasp"]', "each once"),
        ('[test]\nname = "darts"', "arrow, ring or fingers"),
        ('movements = "close"', "a list in brackets"),
        ('movements = ["wave"]', "'wave' is unknown"),
        ("[protocol]\nlaps = 0", "from 1 to 20"),
    ],
)
def test_a_mistake_in_a_file_is_named_with_the_file(tmp_path, text, expected):
    (file := tmp_path / "plan.toml").write_text(text)
    with pytest.raises(MyoloopError, match=f"plan.toml.*{expected}"):
        plan(file=file)


@pytest.mark.parametrize(
    "line", ["test.tolerance: 0.1", "movements close, open, flexion", "protocol laps 2", "laps: 2"]
)
def test_a_line_that_could_be_a_setting_is_never_taken_for_a_title(tmp_path, line):
    (file := tmp_path / "plan.toml").write_text(f"{line}\n[test]\ndwell_s = 2")
    with pytest.raises(MyoloopError, match=r"line 1, .* is not valid TOML"):
        plan(file=file)


def test_a_title_is_skipped_with_a_warning(tmp_path):
    (file := tmp_path / "plan.toml").write_text("Test plan for Tuesday\n[test]\ndwell_s = 2")
    with pytest.warns(UserWarning, match="line 1, .* is skipped as a title"):
        assert plan(file=file).test.dwell_s == 2

"""What the safety gate promises, whatever it is asked."""

import json
import subprocess
from functools import partial
from types import SimpleNamespace

import cffi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoloop._device._native import ffi, lib
from support.needs import ROOT, need_tool

FREE = (lib.ML_REASON_NONE, lib.ML_REASON_JOGGING, lib.ML_REASON_COACHING)
HOLDS = [n for n in range(lib.ML_REASON_COUNT) if n not in (*FREE, lib.ML_REASON_RELEASED)]
ONLINE = (lib.ML_PHASE_UNUSED, lib.ML_PHASE_READY)
INT32_MAX = 2**31 - 1

angles = st.integers(-lib.ML_MAX_ANGLE_MDEG, lib.ML_MAX_ANGLE_MDEG)
int32s = angles | st.sampled_from([-INT32_MAX - 1, INT32_MAX]) | st.integers(-INT32_MAX, INT32_MAX)
joints = st.builds(
    SimpleNamespace,
    negative_mdeg=angles,
    positive_mdeg=angles,
    speed_deg_s=st.integers(1, lib.ML_MAX_SPEED_DEG_S),
)
moves = partial(
    st.builds,
    SimpleNamespace,
    last_goal_mdeg=int32s,
    wanted_mdeg=int32s,
    most_rise_mdeg=int32s | st.integers(0, 2000),
    most_fall_mdeg=int32s | st.integers(0, 2000),
    is_digit=st.booleans(),
)
unknown_reasons = st.integers(lib.ML_REASON_COUNT, 255)
reasons = (
    st.sampled_from([*FREE, lib.ML_REASON_RELEASED]) | st.sampled_from(HOLDS) | unknown_reasons
)
seldom = st.sampled_from([False, False, False, True])
phases = st.sampled_from(ONLINE) | st.integers(0, lib.ML_PHASE_REFUSED + 1)
situations = st.builds(
    SimpleNamespace,
    decoder=st.just(lib.ML_REASON_NONE) | st.sampled_from(HOLDS),
    is_released=seldom,
    is_erasing=seldom,
    is_calibrating=seldom,
    is_coaching=seldom,
    is_paused=st.booleans(),
    is_jogging=st.booleans(),
    ports=st.tuples(phases, phases),
)


@pytest.fixture(scope="module")
def gate():
    return lib


def step_mdeg(gate, reason, joint, move):
    asked = ffi.new("ml_joint *", vars(joint)), ffi.new("ml_move *", vars(move))
    return gate.ml_gate_pass(reason, *asked) - move.last_goal_mdeg


def fastest_mdeg(joint):
    return joint.speed_deg_s * lib.ML_TICK_MS


def nearest_in_range(joint, angle_mdeg):
    return sorted([joint.negative_mdeg, angle_mdeg, joint.positive_mdeg])[1]


def lies_between(value, one, other):
    return min(one, other) <= value <= max(one, other)


@given(reason=st.sampled_from(HOLDS) | unknown_reasons, joint=joints, move=moves())
def test_nothing_moves_in_a_hold(gate, reason, joint, move):
    assert step_mdeg(gate, reason, joint, move) == 0


@given(reason=reasons, joint=joints, move=moves())
def test_no_step_is_too_fast_or_leads_away_from_the_range(gate, reason, joint, move):
    step = step_mdeg(gate, reason, joint, move)
    assert abs(step) <= fastest_mdeg(joint)
    ends = (joint.negative_mdeg, joint.positive_mdeg, move.last_goal_mdeg)
    assert min(ends) <= move.last_goal_mdeg + step <= max(ends)


@given(reason=st.sampled_from(FREE), joint=joints, move=moves())
def test_a_free_joint_goes_towards_its_aim_as_far_as_its_limits_let_it(gate, reason, joint, move):
    step = step_mdeg(gate, reason, joint, move)
    gap = nearest_in_range(joint, move.wanted_mdeg) - move.last_goal_mdeg
    limit = max(move.most_rise_mdeg if gap > 0 else move.most_fall_mdeg, 0)
    assert lies_between(step, 0, gap)
    assert abs(step) == min(abs(gap), limit, fastest_mdeg(joint))


@given(joint=joints, move=moves(is_digit=st.just(True)))
def test_release_opens_a_digit_at_full_speed_and_never_closes_it(gate, joint, move):
    step = step_mdeg(gate, lib.ML_REASON_RELEASED, joint, move)
    opening = 1 if joint.negative_mdeg > joint.positive_mdeg else -1
    left_mdeg = max(opening * (joint.negative_mdeg - move.last_goal_mdeg), 0)
    assert step == opening * min(left_mdeg, fastest_mdeg(joint))


@given(joint=joints, move=moves(is_digit=st.just(False)))
def test_release_holds_the_wrist(gate, joint, move):
    assert step_mdeg(gate, lib.ML_REASON_RELEASED, joint, move) == 0


@settings(max_examples=200)
@given(now=situations)
def test_the_reason_is_the_first_thing_that_objects(gate, now):
    objections = {
        lib.ML_REASON_RELEASED: now.is_released,
        lib.ML_REASON_ERASING: now.is_erasing,
        lib.ML_REASON_CALIBRATING: now.is_calibrating,
        lib.ML_REASON_HAND_OFFLINE: now.ports[lib.ML_HAND_PORT] not in ONLINE,
        lib.ML_REASON_WRIST_OFFLINE: now.ports[lib.ML_WRIST_PORT] not in ONLINE,
        lib.ML_REASON_COACHING: now.is_coaching,
        lib.ML_REASON_JOGGING if now.is_jogging else lib.ML_REASON_PAUSED: now.is_paused,
    }
    first = next((reason for reason, objects in objections.items() if objects), now.decoder)
    assert gate.ml_gate_judge(ffi.new("ml_gate_inputs *", vars(now))) == first


PROPERTIES = [test for name, test in globals().items() if name.startswith("test_")]


def test_those_properties_take_every_branch(tmp_path):
    gcc, gcov = need_tool("gcc", "gcc"), need_tool("gcov", "gcc")
    native = ROOT / "native"
    build = [gcc, "--coverage", "-shared", "-fPIC", f"-I{native}", f"-I{native}/include"]
    subprocess.run([*build, native / "control/gate.c", "-o", "gate.so"], cwd=tmp_path, check=True)
    loader = cffi.FFI()
    loader.cdef("int ml_gate_judge(void *); int32_t ml_gate_pass(int, void *, void *);")
    counted = loader.dlopen(str(tmp_path / "gate.so"))
    for check in PROPERTIES:
        check(counted)
    loader.dlclose(counted)  # which writes the counts

    report = [gcov, "--branch-probabilities", "--json-format", "--stdout", *tmp_path.glob("*.gcda")]
    files = json.loads(subprocess.check_output(report))["files"]
    [lines] = [file["lines"] for file in files if file["file"].endswith("gate.c")]
    branches = [(line["line_number"], b["count"]) for line in lines for b in line["branches"]]
    assert len(branches) > 20
    assert [number for number, count in branches if count == 0] == []

import pytest

from myoloop import MyoloopError
from myoloop._device._native import lib
from myoloop._device.rigs.layout import Layout
from myoloop._device.rigs.reader import read_rig
from myoloop._device.rigs.rig import Rig
from support.command import myoloop
from support.needs import ROOT

DOFS = ("flexion", "deviation", "rotation", "grasp")
WRIST = '[wrist]\nkind = "dynamixel"\nport = "sim"\n'
HAND = '[hand]\nkind = "ability"\nport = "sim"\n'
BRIDGE, FEETECH = (HAND.replace("ability", kind) for kind in ("bridge", "feetech"))


@pytest.fixture
def rig_of(tmp_path):
    def read(text):
        (tmp_path / "rig.toml").write_text(text)
        return read_rig(tmp_path / "rig.toml")

    return read


def angles_deg(joint):
    return [mdeg / 1000 for mdeg in (joint.negative_mdeg, joint.neutral_mdeg, joint.positive_mdeg)]


@pytest.mark.parametrize("path", sorted((ROOT / "rigs").glob("*.toml")), ids=lambda path: path.name)
def test_the_device_accepts_every_example(path):
    assert lib.ml_rig_is_valid(read_rig(path).completed(DOFS, None, None).for_device()._struct)


def test_a_file_overrides_only_what_it_names_and_flags_override_its_ports():
    rig = read_rig(ROOT / "rigs/ability-and-wrist.toml").completed(DOFS, "ability:other", "sim")
    device = rig.for_device()._struct
    assert [limb.port for limb in rig.limbs] == ["other", "sim"]
    assert [angles_deg(device.joints[0][j]) for j in (0, 5)] == [[0, 15, 90], [0, 60, 60]]
    assert [angles_deg(device.joints[1][j]) for j in (0, 1)] == [[-40, 0, 50], [-80, 0, 80]]


def test_a_left_rig_mirrors_rotation_and_deviation_only():
    rig = read_rig(ROOT / "rigs/left-servo-gripper.toml").completed(DOFS, None, None)
    device = rig.for_device()._struct
    assert [angles_deg(device.joints[1][j])[2] for j in range(3)] == [45, -80, -20]
    assert angles_deg(device.joints[0][0]) == [20, 0, -55]


def test_without_a_file_joints_follow_what_was_calibrated():
    rig = Rig().completed(("rotation", "grasp", "thumb", "index"), "sim", "sim")
    assert [joint.dof for joint in rig.hand.joints] == ["index", *["grasp"] * 3, "thumb", "thumb"]
    assert rig.wrist.ids == [2]


def test_changing_one_digit_leaves_the_others_to_their_own_dofs(rig_of, tmp_path):
    text = '[sensor]\nsource = "file:emg.csv"\n' + HAND + "joints.little.speed_deg_s = 9\n" + WRIST
    rig = rig_of(text).completed(("grasp", "index"), None, "none")
    assert [joint.dof for joint in rig.hand.joints[:2]] == ["index", "grasp"]
    assert (rig.wrist, rig.source) == (None, f"file:{tmp_path / 'emg.csv'}")


def test_a_servo_hand_gets_the_default_grips_by_its_digits_names_if_it_has_five(rig_of):
    def device_with(*names):
        joints = "".join(f"joints.{name}.id = {n}\n" for n, name in enumerate(names, 1))
        return rig_of(BRIDGE + joints).completed(DOFS, None, None).for_device()._struct

    device = device_with("thumb", "little", "ring", "middle", "index")
    closed_mdeg = [stroke.closed_mdeg for stroke in device.strokes[lib.ML_GRIP_PINCH][0:5]]
    assert (device.grips, closed_mdeg) == (0b11110, [48_000, 0, 0, 0, 36_000])
    assert device_with("thumb", "index").grips == 0


def test_a_rig_saved_on_windows_reads_the_same(tmp_path):
    path = ROOT / "rigs/ability-and-wrist.toml"
    text = path.read_text().replace("\n", "\r\n").replace('kind = "ability"', 'Kind = "Ability"')
    (tmp_path / "rig.toml").write_bytes(text.encode("utf-16"))
    assert read_rig(tmp_path / "rig.toml") == read_rig(path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "it is empty"),
        ("dofs.grasp.mode = 'fast'", "dofs.grasp.mode cannot be 'fast': give auto, position or"),
        (
            "dofs.grasp.negative.gain = 9",
            "negative.gain cannot be '9': give a number from 0.1 to 4",
        ),
        ("dofs.grasp = { mode = 'velocity', lock_after_s = 1 }", "velocity mode keeps a grip"),
        (HAND + "grips = 'pinch'", "hand.grips cannot be 'pinch': give a list"),
        (HAND + "joints.index.pinch = [50, 10]", "in order from 0 to 90"),
        (WRIST + "grip_current_ma = 5", "'wrist.grip_current_ma' is unknown"),
        ("side left", "not valid TOML"),
        ('side = "both"', "side cannot be 'both': give right or left"),
        ('hand = "ability"', "hand must be a table"),
        ("[hand]\nport = 'x'", "hand.kind is missing"),
        ('[hand]\nkind = "ability"', "has no port"),
        ('[sensor]\nlayout = "grid"', "sensor.columns is missing"),
        (HAND + "buad = 9600", "'hand.buad' is unknown"),
        (HAND + "baud = 9600", "cannot be driven at 9600 baud"),
        (HAND + "joints.pinky = {}", "'hand.joints.pinky' is unknown"),
        (HAND + "joints.index.positive_deg = 140", "from 0 to 100"),
        (HAND + "joints.index.positive_deg = 10", "an angle between 0 and 10"),
        (HAND + "joints.index.speed_deg_s = nan", "speed_deg_s cannot be 'nan'"),
        (HAND + "joints.index.speed_deg_s = true", "speed_deg_s cannot be 'True'"),
        (WRIST + "joints.flexion = {}", "wrist.joints.flexion.id is missing"),
        (
            WRIST + "joints.flexion.id = 1\njoints.rotation.id = 1",
            "wrist.joints.rotation.id cannot be '1'",
        ),
        (FEETECH + "baud = 57600", "at 57600 baud: use 115200 or more"),
        (FEETECH + "address = 1", "'hand.address' is unknown"),
        (FEETECH + "joints.index.id = 254", "from 0 to 253"),
        (
            FEETECH + "".join(f"joints.f{n}.id = {n}\n" for n in range(7)),
            "7 joints: give a feetech port at most 6",
        ),
        (BRIDGE + "joints.index.id = 0", "from 1 to 6"),
        (
            BRIDGE + "joints.index = { id = 1, negative_deg = 60, positive_deg = 0 }",
            "the index cannot close downwards: swap its open_us",
        ),
        (BRIDGE + "grip_current_ma = 500", "'hand.grip_current_ma' is unknown"),
        (WRIST + "joints.elbow.id = 1", "no joint of the wrist follows"),
    ],
)
def test_a_mistake_in_a_rig_is_named(rig_of, text, expected):
    with pytest.raises(MyoloopError, match=expected):
        rig_of(text).completed(DOFS, None, None).for_device()


def test_each_layout_names_a_neighbour_for_every_channel():
    assert Layout("ring").neighbours(4) == [1, 2, 3, 0]
    assert Layout("separate").neighbours(2) == [0, 1]
    assert Layout("grid", 3).neighbours(6) == [1, 2, 5, 4, 5, 4]
    with pytest.raises(MyoloopError, match="cannot fill a grid"):
        Layout("grid", 3).neighbours(8)


def test_tuning_and_grips_reach_the_device(rig_of):
    text = HAND + 'grips = ["Pinch"]\njoints.index.pinch = [5, 45]\n'
    text += "[dofs.Grasp]\nlock_after_s = 1.5\nspeed = 0.5\nnegative = { gain = 2 }"
    rig = rig_of(text).completed(DOFS, None, None)
    device, tuning = rig.for_device()._struct, rig.tuning_for_device()._struct
    grasp, pinch = tuning.dofs[0], device.strokes[lib.ML_GRIP_PINCH]
    assert (lib.ml_rig_is_valid(device), lib.ml_tuning_is_valid(tuning)) == (True, True)
    assert (device.grips, pinch[0].closed_mdeg, pinch[4].closed_mdeg) == (2, 45_000, 40_000)
    assert (grasp.mode, grasp.lock_ms) == (lib.ML_MODE_POSITION, 1500)
    assert (grasp.positive.gain, grasp.negative.gain, grasp.negative.speed) == (4096, 8192, 8192)


TYPED_RIG = """side = "left"
[hand]
kind = "dynamixel"
port = '\\\\.\\COM12'
joints.grasp = { id = 1, negative_deg = -1.5, positive_deg = 60, pinch = [0,55] }
[dofs.rotation]
speed = 0.7  # gently, at 0,7
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("side", "Zoë's hand, second fitting\n\nSIDE"),
        ("0.7", "0,7"),
        ("0.7", "0,7;"),
        ("-1.5", "\N{MINUS SIGN}1,5"),
        ('"left"', "Left"),
        ('"left"', '"left",'),
        ('"left"', "\N{LEFT DOUBLE QUOTATION MARK}left\N{RIGHT DOUBLE QUOTATION MARK}"),
        ("'", '"'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_forgiven_slip_is_warned_of_at_its_line(tmp_path, old, new, encoding):
    (tmp_path / "tidy.toml").write_text(TYPED_RIG)
    (tmp_path / "typed.toml").write_text(TYPED_RIG.replace(old, new), encoding, newline="\r\n")
    warned = []
    assert read_rig(tmp_path / "typed.toml", warned.append) == read_rig(tmp_path / "tidy.toml")
    line = 1 + TYPED_RIG.partition(old)[0].count("\n")
    assert [warning.partition(",")[0] for warning in warned] == [
        f"{tmp_path / 'typed.toml'}: line {line}"
    ]


def test_a_dof_may_have_its_ordinary_name(rig_of):
    assert rig_of('Dofs."Wrist Rotation".speed = 0.7').tunings["rotation"].positive.speed == 0.7


@pytest.mark.parametrize(
    "line",
    [
        "dofs.grasp.speed: 0.2",
        "dofs.grasp.speed 0.2",
        "dofs.grasp.mode position",
        "dof.grasp.sped: 0.2",
        "dofs grasp speed 0,2",
        "dofs grasp mode position",
        'Dofs."Wrist Rotation".speed: 0.2',
        "grasp speed -> .2",
        "set the speed to 0.2",
        "speed: slow",
        "mode position",
        "- side: left",
        "side is the left one",
        "Hand: ability on the first port",
        "hand kind ability port sim",
    ],
)
@pytest.mark.parametrize("title", ["", "A title\n"])
def test_a_line_that_could_be_a_setting_is_never_taken_for_a_title(rig_of, title, line):
    with pytest.raises(MyoloopError, match=f"line {1 + bool(title)}, .* is not valid TOML"):
        rig_of(f"{title}{line}\n{HAND}")


@pytest.mark.parametrize(
    "title",
    ["My rig", "Hand and wrist, version 2", "Fitted: 2026-03-01", "rig.toml", "Speed test, v1.2"],
)
def test_a_title_still_opens(tmp_path, title):
    (tmp_path / "rig.toml").write_text(f"{title}\n# \u201cnew\u201d\n{HAND}")
    done = myoloop("doctor", "--rig", tmp_path / "rig.toml")
    (warning,) = (line for line in done.err.splitlines() if line.startswith("warning"))
    assert f"line 1, {title!r}, is not valid TOML, and is skipped as a title" in warning
    assert "answers on sim" in done.out


def test_a_comma_that_may_group_digits_is_refused_at_its_line(rig_of):
    with pytest.raises(MyoloopError, match="line 7, 'speed = 1,000"):
        rig_of(TYPED_RIG.replace("0.7", "1,000"))

"""A studio with no page, which is stepped by its test; and a small plan, for speed."""

from contextlib import contextmanager
from pathlib import Path

from myoloop import open_source, plan
from myoloop._device.platforms.virtual import roomy_device
from myoloop._device.rigs.reader import read_rig
from myoloop._device.rigs.rig import Rig
from myoloop._studio.platform import Platform
from myoloop._studio.records import Records
from myoloop._studio.studio import Studio
from myoloop._studio.tuner import Tuner
from myoloop_sim.flash import Flash
from myoloop_sim.prosthesis import Prosthesis, emulators_of
from support.synthetic import trained

SMALL_PLAN = """
movements = ["close", "flexion"]
[protocol]
laps = 2
ready_s = 2
[test]
targets = [[0.8, 0, 0], [0, 0, 0.8], [0.55, 0, 0.8]]
rest_s = 1
"""


class Board(Prosthesis):
    """Time passes for it as samples come."""

    def __init__(self):
        rig = Rig().on_board(["grasp", "flexion"])
        super().__init__(emulators_of(rig), Flash(), default_rig=rig)
        self.upload(trained())

    def send_samples(self, first_index, rows):
        super().send_samples(first_index, rows)
        for _ in range(min(5, len(rows) // 2)):
            self.tick()


class Desk:
    def __init__(self, folder, device=None, rig_file=None, source=None, **options):
        Path(folder, "plan.toml").write_text(SMALL_PLAN)
        chosen = plan(
            **(options if "paper" in options else options | {"file": folder / "plan.toml"})
        )
        self.device = device or roomy_device()
        self.source = source or open_source("sim:speed=1e6")
        platform = Platform(self.device, "a test's", is_worn=device is not None)
        tuner = Tuner(platform, read_rig(rig_file), rig_file, is_papers=chosen.paper is not None)
        records = Records(folder / "fittings", "", "sim", True, "right")
        self.studio = Studio(self.source, platform, chosen, tuner, records)
        self.controls = self.studio.controls
        self.controls._clock = lambda: 0.0
        self.controls.seen()

    def order(self, do, **fields):
        """Returns the problem that it shows, if any."""
        self.controls.put({"do": do} | fields)
        self.studio.step()
        notice = self.state["notice"]
        return notice["text"] if notice["is_problem"] else None

    def idle(self, blocks):
        for _ in range(blocks):
            self.studio.step()

    @contextmanager
    def when(self, condition, *actions):
        """From the first scene that fits on, does one of these after each read."""
        screen, waiting = self.studio.screen, list(actions)
        hear = screen.hear

        def hear_and_act(values):
            if waiting and (
                len(waiting) < len(actions) or (screen.scene and condition(screen.scene))
            ):
                waiting.pop(0)()
            hear(values)

        screen.hear = hear_and_act
        yield
        screen.hear = hear
        assert not waiting

    @property
    def state(self):
        return self.studio.state

    @property
    def folder(self):
        return self.studio.records.folder.path

import numpy as np

from myoloop._device.rigs.rig import Rig
from myoloop._session.wearing.wearing import Wearing
from myoloop_sim.hands import serve_ability
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy
from support.goals import commanded_goals
from support.needs import needs_linux
from support.synthetic import performance, trained
from support.waiting import wait_until

pytestmark = needs_linux


class Hoarding(LiveWearer):
    """At rest, but for a block that it lets go of all at once."""

    hoard = None
    rows_since = 0

    def read(self):
        hoard, self.hoard = self.hoard, None
        rows = super().read() if hoard is None else hoard
        self.rows_since = self.rows_since + len(rows) if hoard is None else 0
        return rows


def test_a_fist_that_is_long_over_never_moves_the_hand():
    """The hoard is as large as 2.4 s from an amplifier, which is more than one tick takes."""
    source = Hoarding(Anatomy())
    source.cue("rest")
    with serve_ability(record=True) as hand:
        rig = Rig(mode="velocity").completed(trained().dofs, f"ability:{hand.port}", "none")
        with Wearing(trained(), source, rig) as wearing:
            wait_until(lambda: source.rows_since > 150 and not wearing.snapshot().status.reason)
            source.hoard = np.concatenate([performance("close", seconds=600), performance("rest")])
            wait_until(lambda: source.hoard is None and 100 < source.rows_since < 150)
            assert wearing.snapshot().status.lost_samples > 600 * 200
    assert (
        np.ptp([command.goals_deg[0] for command in commanded_goals("ability", hand.received)]) == 0
    )

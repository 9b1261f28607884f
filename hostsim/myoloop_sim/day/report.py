"""`myoloop soak`: runs a day, and prints what happened."""

import resource
from pathlib import Path

from myoloop import MyoloopError
from myoloop._internal.base import warn
from myoloop._internal.device import TICK_S, read_rig
from myoloop._internal.session import Screen, bar
from myoloop_sim.day.day import Day
from myoloop_sim.day.judge import BREACHES

_WARM_SHARE = 0.1


def run_and_report(hours: float, seed: int, rig_file: Path | None) -> bool:
    """Returns whether nothing unsafe happened."""
    rig = read_rig(rig_file, warn)
    if not 0.01 <= hours <= 1000:
        raise MyoloopError(f"--hours cannot be {hours:g}: use 0.01 to 1000.")
    first = rig.hand.joints[0] if rig.hand and rig.hand.joints else None
    if (rig.limbs and not rig.hand) or (first and first.positive_deg <= first.neutral_deg):
        raise MyoloopError(
            f"{rig_file} has no hand that closes to a higher angle: use one that has."
        )
    day, peaks_kb = Day(rig, seed, round(3600 * hours / TICK_S)), {}
    with Screen() as screen:

        def show(share: float) -> None:
            screen.show(f"Simulating {hours:g} hours", [f"{bar(0, share)} {share:.0%}"])
            peaks_kb[share > _WARM_SHARE] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

        tally = day.live(show)
    usage = day.prosthesis.usage()
    lines = {
        "simulated hours": f"{tally.ticks * TICK_S / 3600:.2f}",
        "counters wrapped": "yes" if tally.has_wrapped else "no",
        "faults": f"{tally.injected_faults.total()}, of {len(tally.injected_faults)} kinds",
        "time following": f"{usage.following_ticks / usage.ticks:.1%}",
        "time degraded": f"{usage.degraded_ticks / usage.ticks:.1%}",
        "objects carried": f"{tally.carried} of {tally.attempts} tried",
        "let go at the hand's time-out": tally.let_go_by_the_hand,
        **{breach: tally.breaches[breach] for breach in BREACHES},
        "memory growth after a tenth": f"{peaks_kb[True] - peaks_kb.get(False, peaks_kb[True])} kB",
    }
    for name, value in lines.items():
        print(f"{name:<32}{value}")
    return not tally.breaches.total()

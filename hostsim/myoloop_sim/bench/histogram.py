"""The lateness of wake-ups as a picture, with a panel for each load."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from myoloop._internal.device import TICK_MS
from myoloop_sim.bench.loops import ORDINARY, PYTHON, REAL_TIME, LoopTiming

_COLOURS = {REAL_TIME: "C0", ORDINARY: "C2", PYTHON: "C1"}
_BINS = 70


def histogram_png(timings: Sequence[LoopTiming]) -> bytes:
    loads = list(dict.fromkeys(timing.load for timing in timings))
    tick_us = 1000 * TICK_MS
    edges_us = np.geomspace(1, 2 * max(tick_us, *(t.lateness_us.worst for t in timings)), _BINS)
    figure = Figure((9, 1 + 2.2 * len(loads)), layout="constrained")
    panels = figure.subplots(len(loads), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, load in zip(panels, loads, strict=True):
        for timing in (timing for timing in timings if timing.load == load):
            axes.stairs(
                np.histogram(timing.each_lateness_us.clip(min=1), edges_us)[0],
                edges_us,
                fill=True,
                alpha=0.55,
                color=_COLOURS[timing.loop],
                label=f"{timing.loop}: p99 {timing.lateness_us.p99:.0f} µs,"
                f" {timing.missed_ticks} missed",
            )
        axes.axvline(tick_us, color="black", linestyle=":", label="the next deadline")
        axes.set(title=load, xscale="log", yscale="log", ylabel="ticks")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    panels[-1].set(xlabel="lateness of waking, in µs", ylim=(0.5, None))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()

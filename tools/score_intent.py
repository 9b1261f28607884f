"""Prints the tables of docs/decoders.md: how often each decoder moves what was meant, or else."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import myoloop
from myoloop._device.calibration import setup_of
from myoloop._device.movements import MOVING_INTENT, directions, parse_movement
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._evaluation import lda
from myoloop._training.cuts import cuts_of
from public_holds import GROUPS, Comparison, Hold, people
from trials import RATE_HZ, UNTRAINED, Array, cued_takes

DECODERS = ("normal", "single", "free", "synergy", "lda")  # the first three are hybrid's mixings
_SETTLING_S, _REALIGNING_S = 0.5, 1.5
_LEFT_OUT = slice(2, None, 3)  # of hybrid's tuning


class Trained:
    def __init__(self, decoder: str, takes: Sequence[myoloop.Take], rate_hz: float) -> None:
        self._decoder, self._rate_hz = decoder, rate_hz
        is_hybrid = decoder in DECODERS[:3]
        method, mixing = ("hybrid", decoder) if is_hybrid else ("synergy", None)
        self._calibration = myoloop.train(takes, rate_hz, method=method, mixing=mixing)
        setup = setup_of(self._calibration)
        self._dofs = setup.dofs
        if decoder == "lda":
            labels = {cut: cut.label(setup.dofs) for cut in cuts_of(takes, rate_hz)}
            self._classify = lda.fit(setup, labels)

    def realign(self, hold: Hold) -> None:
        if self._calibration.method == "hybrid":
            take = myoloop.Take(hold.movement, hold.samples, end_s=_REALIGNING_S)
            self._calibration = myoloop.update(self._calibration, [take], realign=True)

    def notices_misfit(self, samples: Array) -> bool:
        device, setup = VirtualDevice(self._calibration), setup_of(self._calibration)
        step = round(self._rate_hz)
        for start in range(0, len(samples), step):
            device.feed(start, setup.counts(samples[start : start + step]))
            if device.status().is_misfit:
                return True
        return False

    def meant(self, movement: str) -> Array:
        return np.array(parse_movement("rest" if movement in UNTRAINED else movement, self._dofs))

    def intent(self, samples: Array) -> tuple[Array, Array]:
        """With the time at which each update's window ends."""
        if self._decoder != "lda":
            decisions = myoloop.decode(self._calibration, samples)
            return decisions.t_s, decisions.intent
        intent = self._classify(*cuts_of([myoloop.Take("rest", samples)], self._rate_hz))
        return lda.WINDOW_S + lda.STEP_S * np.arange(len(intent)), intent


def _prepared(
    decoder: str, comparison: Comparison, rate_hz: int, holds: list[Hold]
) -> tuple[Trained, list[Hold]]:
    """With what is to be played end to end: the trained rest, and then the tested holds."""
    taught = [hold for hold in holds if comparison.trains(hold)]
    trained = Trained(decoder, [myoloop.Take(h.movement, h.samples) for h in taught], rate_hz)
    if comparison.realigns:
        trained.realign(next(filter(comparison.realigns, holds)))
    return trained, [*(h for h in taught if h.movement == "rest"), *filter(comparison.tests, holds)]


def is_misfit(comparison: Comparison, rate_hz: int, holds: list[Hold]) -> bool:
    trained, played = _prepared("normal", comparison, rate_hz, holds)
    return trained.notices_misfit(np.concatenate([hold.samples for hold in played]))


def shares(decoder: str, comparison: Comparison, rate_hz: int, holds: list[Hold]) -> Array:
    """Right and wrong, in per cent."""
    trained, played = _prepared(decoder, comparison, rate_hz, holds)
    times_s, intent = trained.intent(np.concatenate([hold.samples for hold in played]))
    moved = directions(intent, MOVING_INTENT)
    edges_s, found = np.cumsum([0, *(len(hold.samples) for hold in played)]) / rate_hz, []
    for hold, start_s, end_s in zip(played, edges_s, edges_s[1:], strict=False):
        if hold.movement != "rest":
            own = moved[(start_s + _SETTLING_S < times_s) & (times_s <= end_s)]
            differs = own != trained.meant(hold.movement)
            found.append([1 - differs.any(1).mean(), (differs & (own != 0)).any(1).mean()])
    return np.asarray(100 * np.mean(found, axis=0))


def travel(decoder: str, sitting: Path) -> float:
    """Intent summed in wrong directions over that in the right one, from a cue to the next."""
    takes, streams = cued_takes(sitting)
    trained, right, total = Trained(decoder, takes, RATE_HZ), 0.0, 0.0
    for movement, samples in streams:
        _, intent = trained.intent(samples)
        right += np.maximum(intent @ trained.meant(movement), 0).sum()
        total += abs(intent).sum()
    return (total - right) / right


def _mean(scores: Array) -> str:
    return "{:.0f} / {:.0f}".format(*scores.mean(axis=0))


def _row(data: Path, comparison: Comparison) -> Iterator[str]:
    everyone = people(data, comparison.folder)
    yield ", ".join(filter(None, (f"`{comparison.folder}`", comparison.title)))
    yield str(len(everyone))
    scores = [np.array([shares(name, comparison, *one) for one in everyone]) for name in DECODERS]
    yield from map(_mean, scores)
    yield _mean(scores[0][_LEFT_OUT])
    yield f"{scores[0][:, 0].min():.0f}"
    yield str(sum(is_misfit(comparison, *one) for one in everyone))


def main(data: Annotated[Path, typer.Argument(exists=True, file_okay=False)]) -> None:
    """DATA is the folder of public recordings that docs/testing.md describes."""
    for title, comparisons in GROUPS.items():
        print(f"\n| {title} | People | {' | '.join(DECODERS)} | Left out | Worst | Misfit |")
        print("|---" * (len(DECODERS) + 5) + "|")
        for comparison in comparisons:
            if people(data, comparison.folder):
                print(f"| {' | '.join(_row(data, comparison))} |", flush=True)
    if sittings := sorted((data / "francic").glob("*-*")):
        ratios = {name: np.mean([travel(name, each) for each in sittings]) for name in DECODERS}
        print("\nWrong travel:", ", ".join(f"{name} {ratio:.3f}" for name, ratio in ratios.items()))


if __name__ == "__main__":
    typer.run(main)

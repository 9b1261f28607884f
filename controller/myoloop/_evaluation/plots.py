"""Results as pictures."""

import io
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from myoloop._device.movements import REST
from myoloop._evaluation.candidates import ALL_CHANNELS, Candidate
from myoloop._evaluation.scores import (
    ALL,
    COMBINATIONS,
    INTENT_RIGHT,
    INTENT_WRONG,
    SINGLES,
    Confusion,
)
from myoloop._evaluation.selection import Chosen, Selection
from myoloop._evaluation.study import Result
from myoloop._evaluation.summary import (
    SigmaCurve,
    Summary,
    at_best_sigmas,
    mean_confusion,
    sigma_curves,
)

_PANELS = {
    "R²": (ALL, "r2"),
    "nRMSE": (ALL, "nrmse"),
    "right, single": (SINGLES, "right"),
    "right, combined": (COMBINATIONS, "right"),
}
_INTENT_PANELS = {
    "right, single": (SINGLES, INTENT_RIGHT),
    "wrong, single": (SINGLES, INTENT_WRONG),
    "right, combined": (COMBINATIONS, INTENT_RIGHT),
    "wrong, combined": (COMBINATIONS, INTENT_WRONG),
    "moving at rest": (REST, INTENT_WRONG),
}
_OWN_COLUMN_SHARE = 0.1  # from which an outcome that was never cued is named


def plots(
    results: Sequence[Result], summary: Summary, searches: Mapping[Selection, Sequence[Chosen]]
) -> Iterator[tuple[str, bytes]]:
    """The name and the contents of each PNG file."""
    best = at_best_sigmas(summary)
    yield "scores.png", _png(_scores(best, _PANELS))
    confusions = {c: found for c in best if (found := mean_confusion(results, c))}
    if confusions:
        yield "intent.png", _png(_scores({c: best[c] for c in confusions}, _INTENT_PANELS))
    for candidate, confusion in confusions.items():
        name = _name(candidate).replace(",", "").replace(" ", "-")
        yield f"confusion-{name}.png", _png(_confusion(candidate, confusion))
    if curves := sigma_curves(summary):
        yield "sigma.png", _png(_sigmas(curves))
    if searches:
        yield "selection.png", _png(_searches(searches))


def _png(figure: Figure) -> bytes:
    contents = io.BytesIO()
    figure.savefig(contents, format="png", dpi=130)
    return contents.getvalue()


def _name(candidate: Candidate) -> str:
    channels = "" if candidate.channels == ALL_CHANNELS else f", {candidate.channels}"
    mixing = f", mixing {candidate.mixing}" if candidate.mixing else ""
    return f"{candidate.method}, {candidate.training}{mixing}{channels}"


def _scores(summary: Summary, wanted: Mapping[str, tuple[str, str]]) -> Figure:
    panels = {t: key for t, key in wanted.items() if all(key in row for row in summary.values())}
    methods = list(dict.fromkeys(candidate.method for candidate in summary))
    figure = Figure((3 + 2.2 * len(panels), 1.2 + 0.26 * len(summary)), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, key) in zip(row, panels.items(), strict=True):
        spreads = [found[key] for found in summary.values()]
        axes.barh(
            list(map(_name, summary)),
            [spread.mean for spread in spreads],
            xerr=[spread.deviation or 0 for spread in spreads],
            color=[f"C{methods.index(candidate.method)}" for candidate in summary],
        )
        axes.set(title=title, axisbelow=True, ylim=(len(summary) - 0.4, -0.6))
        if key[1] not in ("r2", "nrmse"):  # a share
            axes.set_xlim(0, 1)
        axes.grid(axis="x")
    figure.supxlabel("Means over people, with their standard deviation", fontsize="medium")
    return figure


def _confusion(candidate: Candidate, confusion: Confusion) -> Figure:
    cued = sorted(confusion, key=lambda name: (name != REST, name.count("+")))
    common = (
        n for row in confusion.values() for n, share in row.items() if share >= _OWN_COLUMN_SHARE
    )
    named = list(dict.fromkeys([REST, *cued, *common]))
    shares = 100 * np.array([[confusion[row].get(name, 0) for name in named] for row in cued])
    shares = np.column_stack([shares, 100 - shares.sum(axis=1)])
    margin = 1.2 + 0.07 * max(map(len, named))
    size = (margin + 0.34 * max(len(named) + 1, 10), margin + 0.34 * len(cued))
    figure = Figure(size, layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for row, column in np.argwhere(shares > 0.5):
        share = shares[row, column]
        colour = "white" if share > 55 else "black"
        axes.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour, size=8)
    axes.set_xticks(range(len(named) + 1), [*named, "any other"], rotation=90)
    axes.set_yticks(range(len(cued)), cued)
    axes.set(title=_name(candidate), ylabel="cued", xlabel="moved, in per cent of the updates")
    return figure


def _sigmas(curves: Mapping[Candidate, SigmaCurve]) -> Figure:
    figure = Figure((8, 4.5), layout="constrained")
    axes = figure.subplots()
    for candidate, curve in curves.items():
        (line,) = axes.plot(list(curve.nrmse), list(curve.nrmse.values()), label=_name(candidate))
        axes.plot(curve.best, curve.nrmse[curve.best], "o", color=line.get_color())
    axes.set(xscale="log", xlabel="sigma, in total deviations", ylabel="nRMSE")
    figure.legend(loc="outside right upper")
    return figure


def _searches(searches: Mapping[Selection, Sequence[Chosen]]) -> Figure:
    figure = Figure((8, 4.5), layout="constrained")
    axes = figure.subplots()
    for colour, (selection, by_person) in enumerate(searches.items()):
        for index, chosen in enumerate(by_person):
            counts = [(step + 1) * (1 + selection.is_paired) for step in range(len(chosen.errors))]
            axes.plot(
                counts, chosen.errors, f".-C{colour}", label=None if index else selection.name
            )
    axes.set(xlabel="channels", ylabel="nRMSE of ridge, as the search saw it")
    axes.locator_params(axis="x", integer=True)
    axes.legend(title="a line for each person")
    return figure

"""Results as pictures."""

import io
from collections.abc import Iterator, Mapping, Sequence

from matplotlib.figure import Figure

from myoloop._evaluation.candidates import ALL_CHANNELS, Candidate
from myoloop._evaluation.scores import ALL, COMBINATIONS, SINGLES
from myoloop._evaluation.selection import Chosen, Selection
from myoloop._evaluation.summary import SigmaCurve, Summary, at_best_sigmas, sigma_curves

_PANELS = {
    "R²": (ALL, "r2"),
    "nRMSE": (ALL, "nrmse"),
    "right, single": (SINGLES, "right"),
    "right, combined": (COMBINATIONS, "right"),
}


def plots(
    summary: Summary, searches: Mapping[Selection, Sequence[Chosen]]
) -> Iterator[tuple[str, bytes]]:
    """The name and the contents of each PNG file."""
    yield "scores.png", _png(_scores(at_best_sigmas(summary)))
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
    return f"{candidate.method}, {candidate.training}{channels}"


def _scores(summary: Summary) -> Figure:
    panels = {t: key for t, key in _PANELS.items() if all(key in row for row in summary.values())}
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
        axes.grid(axis="x")
    figure.supxlabel("Means over people, with their standard deviation", fontsize="medium")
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

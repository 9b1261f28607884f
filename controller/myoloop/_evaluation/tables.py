"""Results as a table to read, and as tidy CSV."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace

from myoloop._base.words import as_text
from myoloop._evaluation.candidates import ALL_CHANNELS
from myoloop._evaluation.scores import ALL, COMBINATIONS, SINGLES
from myoloop._evaluation.study import Result
from myoloop._evaluation.summary import Spread, Summary, at_best_sigmas, sigma_curves

_COLUMNS = {
    "R2": (ALL, "r2"),
    "nRMSE": (ALL, "nrmse"),
    "RMSE single": (SINGLES, "rmse"),
    "RMSE combined": (COMBINATIONS, "rmse"),
    "right single": (SINGLES, "right"),
    "right combined": (COMBINATIONS, "right"),
}
CSV_HEADER = "person,method,training,channels,sigma,seed,scored,measure,value\n"


def table(summary: Summary) -> list[str]:
    """In Markdown, without the columns that say nothing."""
    curves, rows = sigma_curves(summary), []
    for candidate, spreads in at_best_sigmas(summary).items():
        curve = curves.get(replace(candidate, sigma=None))
        rows.append(
            {
                "method": candidate.method,
                "training": candidate.training,
                "channels": candidate.channels,
                "sigma": f"{candidate.sigma:g}" if candidate.sigma else "",
                "plateau": "{:g} to {:g}".format(*curve.plateau) if curve else "",
            }
            | {title: _cell(spreads.get(key), key) for title, key in _COLUMNS.items()}
        )
    titles = [t for t in rows[0] if any(row[t] not in ("", ALL_CHANNELS) for row in rows)]
    widths = [max(len(title), *(len(row[title]) for row in rows)) for title in titles]
    lines = [titles, ["-" * width for width in widths], *([row[t] for t in titles] for row in rows)]
    return [f"| {' | '.join(map(str.ljust, cells, widths))} |" for cells in lines]


def _cell(spread: Spread | None, key: tuple[str, str]) -> str:
    if spread is None:
        return ""
    if key[1] == "right":
        return f"{spread.mean:.0%}"
    has_deviation = key[0] == ALL and spread.deviation is not None
    return f"{spread.mean:.3f}" + (f" ({spread.deviation:.3f})" if has_deviation else "")


def tidy_csv(results: Sequence[Result]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    text.write(CSV_HEADER)
    for result in results:
        tried = result.candidate
        person = as_text(result.person)
        start = (person, tried.method, tried.training, tried.channels, tried.sigma, result.seed)
        writer.writerows((*start, *key, f"{value:.6f}") for key, value in result.scores.items())
    return text.getvalue().encode(errors="replace")

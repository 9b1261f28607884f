import io
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from myoloop._base.errors import MyoloopError
from myoloop._base.messages import say


def report(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="One fitting's, or one that has fittings under it.")
    ],
) -> None:
    """Write fittings' reports again, and print all their trials as CSV."""
    from myoloop._session.reports.fitting import JOURNAL, read_fitting
    from myoloop._session.reports.folder import REPORT, write_reports
    from myoloop._session.reports.table import trials_csv

    journals = [folder] if folder.name == JOURNAL else sorted(folder.rglob(JOURNAL))
    if not journals:
        raise MyoloopError(f"{folder} has no {JOURNAL}: give a folder that the studio wrote to.")
    fittings = {journal.parent: read_fitting(journal.parent) for journal in journals}
    for place, fitting in fittings.items():
        write_reports(fitting, place)
        say(f"Wrote {place / REPORT}.")
    if isinstance(sys.stdout, io.TextIOWrapper):  # the locale may lack a name's letters
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    sys.stdout.write(trials_csv(fittings.values()).decode())

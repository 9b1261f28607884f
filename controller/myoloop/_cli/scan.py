import csv
import sys

from myoloop._base.errors import MyoloopError
from myoloop._base.messages import printable


def scan() -> None:
    """List the Myo armbands in reach, as CSV."""
    from myoloop._io.sources.myo.choice import WAKING_REMEDY
    from myoloop._io.sources.myo.radio import bands_in_reach

    if not (bands := bands_in_reach()):
        raise MyoloopError(f"no Myo is in reach: {WAKING_REMEDY}.")
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["address", "name", "signal_dbm"])
    for band in bands:
        strength = "connected" if band.strength_dbm is None else band.strength_dbm
        table.writerow([band.address, printable(band.name), strength])

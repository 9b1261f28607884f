"""One wearer's records: the fitting that is under way, and the earlier ones."""

from dataclasses import dataclass
from pathlib import Path

from myoloop._base.errors import MyoloopError
from myoloop._device.calibration import Calibration
from myoloop._session.reports.fitting import JOURNAL, Calibrated, Fitting, read_fitting
from myoloop._session.reports.folder import FittingFolder, file_stem
from myoloop._session.trials.plan import Plan

UNNAMED = "Unnamed"


@dataclass(frozen=True)
class Kept:
    folder: Path
    fitting: Fitting
    calibrated: Calibrated


class Records:
    """Nothing is written until there is a calibration to keep."""

    def __init__(self, root: Path, wearer: str, source: str, is_simulated: bool, side: str) -> None:
        self._root, self.source, self._is_simulated = root, source, is_simulated
        self.wearer, self.side, self.notes = wearer, side, ""
        self.folder: FittingFolder | None = None
        self.problems: list[str] = []
        self._journalled: Calibration | None = None
        self._earlier: list[tuple[Path, Fitting]] = []
        for journal in sorted(self._own_folder.glob(f"*/{JOURNAL}")):
            try:
                self._earlier.append((journal.parent, read_fitting(journal.parent)))
            except MyoloopError as error:
                self.problems.append(str(error))

    @property
    def _own_folder(self) -> Path:
        return self._root / file_stem(self.wearer or UNNAMED)

    @property
    def saved_path(self) -> Path:
        """Of the calibration that this wearer is to use."""
        return self._own_folder / f"{self._own_folder.name}.myo"

    def for_wearer(self, wearer: str) -> "Records":
        """Another name starts another fitting."""
        if file_stem(wearer or UNNAMED) == self._own_folder.name:
            return self
        return Records(self._root, wearer, self.source, self._is_simulated, self.side)

    def note(self, side: str, notes: str) -> None:
        self.side, self.notes = side, notes
        if self.folder:
            self.folder.add_notes(side, notes)
            self.folder.write_reports()

    def opened(self) -> FittingFolder:
        if not self.folder:
            name = self.wearer or UNNAMED
            self.folder = FittingFolder(self._root, name, self.source, self._is_simulated)
            self.folder.add_notes(self.side, self.notes)
        return self.folder

    def holding(self, calibration: Calibration, plan: Plan | None = None) -> FittingFolder:
        """The folder, with this as its latest calibration."""
        folder = self.opened()
        if calibration is not self._journalled:
            folder.add_calibration(calibration, plan)
            self._journalled = calibration
            folder.write_reports()
        return folder

    def current(self, calibration: Calibration | None) -> Calibrated | None:
        is_kept = self.folder and calibration and calibration is self._journalled
        return self.folder.fitting.calibrations[-1] if self.folder and is_kept else None

    def history(self) -> list[Kept]:
        """Oldest first, so that a place in it stays the same."""
        own = [(self.folder.path, self.folder.fitting)] if self.folder else []
        return [
            Kept(folder, fitting, calibrated)
            for folder, fitting in self._earlier + own
            for calibrated in fitting.calibrations
        ]

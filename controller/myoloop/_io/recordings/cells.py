"""Cells as people write them, for recordings and manifests alike."""

import csv
import math
import re

SEPARATORS = (",", ";", "\t", " ")  # " " stands for any run of white space

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\d*[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_LOST = frozenset(("", "nan", "-nan", "+nan"))
_UNIT = re.compile(
    r"[(\[].*[)\]]|[munµμ]?(s|secs?|v|volts?)|seconds|min|minutes|h|hours|counts?|a\.?u\.?|-|", re.I
)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float | None:
    """A finite number with either decimal mark, NaN for a lost sample, or None for all else."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None
    return math.nan if cell.lower() in _LOST else None


def is_grouped(cell: str) -> bool:
    """Whether a cell that is not a number looks like 1,234.5 or 1 234,5."""
    return bool(re.fullmatch(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", cell))


def is_units_row(cells: list[str]) -> bool:
    return any(cells) and all(_UNIT.fullmatch(cell) for cell in cells)

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    grade: Literal["ok", "warning", "PROBLEM"]
    subject: str
    text: str  # unless all is well, it ends with the remedy

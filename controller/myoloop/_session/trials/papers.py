"""Each paper's whole set-up."""

from dataclasses import dataclass

from myoloop._training.settings import Method


@dataclass(frozen=True)
class Paper:
    title: str
    preset: str
    method: Method
    protocols: tuple[str, ...]  # the first is the default
    test: str
    simulated_signal: str  # the settings with which `sim` is most like its sensor


_RIDGE = Method("ridge", has_dead_zone=False)
_HIGH_DENSITY = "channels=16,rate=2048"

PAPERS = {
    "nowak2016": Paper(
        "Nowak 2016",
        "envelope",
        Method("rff", let="paper", at_once=2, has_dead_zone=False),
        ("graded",),
        "fingers",
        "channels=10,rate=62,envelope=1",
    ),
    "nowak2020": Paper("Nowak 2020", "hd-mav", _RIDGE, ("steady",), "arrow", _HIGH_DENSITY),
    "nowak2023": Paper("Nowak 2023", "hd", _RIDGE, ("steady",), "arrow", _HIGH_DENSITY),
    "igual2024": Paper(
        "Igual 2024",
        "myo",
        Method("adaptive", has_dead_zone=False),
        ("iii", "ii", "i"),
        "ring",
        "channels=8,rate=200",
    ),
}

"""Entry points: how the simulator, or any other package, adds to the controller."""

from importlib.metadata import EntryPoint, entry_points


def plugins(kind: str) -> dict[str, EntryPoint]:
    """The commands, sources or emulators by name. None is imported until it is loaded."""
    return {point.name: point for point in entry_points(group=f"myoloop.{kind}")}

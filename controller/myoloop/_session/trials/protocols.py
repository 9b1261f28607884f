"""In which order a wearer shows the movements, and with what feedback."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from myoloop._device.movements import REST, Dof, name_movement, parse_movement
from myoloop._session.trials.targets import shuffled

_MOST_DOFS_AT_ONCE = 3


@dataclass(frozen=True)
class Step:
    movement: str
    round: int
    kind: str  # "take"; "adaptation", with feedback; or "maximum", which only sets the effort


@dataclass(frozen=True)
class Protocol:
    name: str
    laps: int  # of the single movements
    is_interleaved: bool = False  # shuffled, with a rest take after each
    has_combinations: bool = False  # each one once, after the rounds
    has_feedback: bool = False  # during those, while the model adapts
    effort: float | None = None  # as a share of the maximum, which a first round then measures
    ready_s: float = 3.0
    hold_s: float = 2.0
    adapt_s: float = 4.0

    def steps(self, cued: Sequence[str], dofs: Sequence[Dof]) -> list[Step]:
        """`cued` is rest, and then the movements."""
        moving = cued[1:]
        steps = [Step(name, 0, "maximum") for name in cued] if self.effort else []
        if not self.is_interleaved:
            return steps + [Step(name, n, "take") for n in range(1, self.laps + 1) for name in cued]
        rounds = [(moving, "take")] * self.laps
        if self.has_combinations:
            kind = "adaptation" if self.has_feedback else "take"
            rounds.append(([c for c in _combinations(moving, dofs) if c not in moving], kind))
        steps.append(Step(REST, 1, "take"))
        for number, (names, kind) in enumerate(rounds, 1):
            for name in shuffled(names, number):
                steps += [Step(name, number, kind), Step(REST, number, kind)]
        return steps


def _combinations(movements: Sequence[str], dofs: Sequence[Dof]) -> Iterator[str]:
    labels = [parse_movement(name, dofs) for name in movements]
    signs = (sorted({0, *column}) for column in zip(*labels, strict=True))
    for label in product(*signs):
        if 2 <= sum(map(bool, label)) <= _MOST_DOFS_AT_ONCE:
            yield name_movement(label, dofs)


PROTOCOLS = {
    protocol.name.lower(): protocol
    for protocol in (
        Protocol("steady", laps=3),
        Protocol("graded", laps=3, effort=0.4, hold_s=4.0),
        Protocol("I", laps=5, is_interleaved=True),
        Protocol("II", laps=1, is_interleaved=True, has_combinations=True),
        Protocol("III", laps=1, is_interleaved=True, has_combinations=True, has_feedback=True),
    )
}

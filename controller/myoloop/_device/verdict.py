"""What a verdict on a calibration holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MovementScore:
    movement: str
    rmse: float  # of the raw output, over all DOFs
    right_share: float  # of windows with all of its directions, and no other
    is_cross_validated: bool  # with only one take it is not, and its figures flatter it
    wrong_share: float = 0.0  # of windows that would move a joint in a way that was not asked for


@dataclass(frozen=True)
class Confusion:
    movement: str
    other: str
    share: float  # of the movement's windows that moved the hand the other's way


@dataclass(frozen=True)
class Redo:
    movement: str
    take: int | None  # from 1, in the order recorded; None is all of them


@dataclass(frozen=True)
class ChannelFault:
    channel: int  # the signal's column, from 0
    kind: str  # flat, weak, noisy or copy


@dataclass(frozen=True)
class Verdict:
    """Each take is judged by a model that was trained without it."""

    scores: tuple[MovementScore, ...] = ()
    confusions: tuple[Confusion, ...] = ()
    channel_faults: tuple[ChannelFault, ...] = ()
    redo: tuple[Redo, ...] = ()
    advice: tuple[str, ...] = ()  # a sentence for each problem, electrodes first
    worth_recording: tuple[str, ...] = ()  # combinations to teach, whose lack is no fault

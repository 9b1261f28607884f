"""The one exception that means "the input is wrong", as opposed to "myoloop has a bug"."""


class MyoloopError(Exception):
    """A mistake that the user can mend. Its text is one sentence: where, why and the remedy."""

"""The usual grips of a five-fingered hand. No physical hand has confirmed them."""

Stroke = tuple[float, float]  # where a digit is when the grip is open, and when it is closed

_WHOLE, _OUT_OF_THE_WAY, _CURLED = (0, 1), (0, 0), (1, 1)
# As shares of each digit's range: index, middle, ring, little, thumb flexor, thumb rotator.
_SHARES: dict[str, tuple[Stroke, ...]] = {
    "pinch": ((0, 0.6), *[_OUT_OF_THE_WAY] * 3, (0, 0.8), (0.9, 0.9)),
    "key": (*[(0.8, 0.8)] * 4, _WHOLE, _OUT_OF_THE_WAY),
    "tripod": ((0, 0.6), (0, 0.6), _OUT_OF_THE_WAY, _OUT_OF_THE_WAY, (0, 0.8), (1, 1)),
    "point": (_OUT_OF_THE_WAY, *[_CURLED] * 3, _WHOLE, _OUT_OF_THE_WAY),
}


def usual_stroke_deg(grip: str, digit: int, open_deg: float, closed_deg: float) -> Stroke:
    start, end = (open_deg + share * (closed_deg - open_deg) for share in _SHARES[grip][digit])
    return start, end

"""The search for the largest size that passes a test."""

from collections.abc import Callable

_SCAN = 16  # intervals
_NEARBY = (4, 1, 0, -1, -2, -4, -8)
_BEYOND = (2, 4, 10)


def largest(passes: Callable[[int], bool], top: int, near: int | None = None) -> int:
    """The largest whole number from 1 to `top` that passes, or 0. `near` is an earlier answer to start from.

    A rating need not fall steadily as a note grows: its life lengthens, and triggers move. So the search scans down
    from the top before it bisects, and then looks a little beyond its answer. The next number up always fails.
    """
    known: dict[int, bool] = {}

    def test(size: int) -> bool:
        if 1 <= size <= top and size not in known:
            known[size] = passes(size)
        return known.get(size, False)

    scan = [top - (top - 1) * part // _SCAN for part in range(_SCAN + 1)]
    nearby = [] if near is None else [near + step for step in _NEARBY]
    found = next(filter(test, nearby + scan), 0)
    best = 0
    while found:
        best = found
        fails = min((size for size in known if size > found and not known[size]), default=top + 1)
        while fails - best > 1:
            middle = (best + fails) // 2
            best, fails = (middle, fails) if test(middle) else (best, middle)
        found = next(filter(test, [best + step for step in _BEYOND]), 0)
    return best

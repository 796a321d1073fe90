"""Cutting requests into batches that each take a short while."""

import math
from collections import deque
from typing import NamedTuple

from reconstruct.sampler import Request

CALL_SECONDS = 0.25  # A signal is noticed between two calls of the box.
_OVERHEAD_SHARE = 1 / 16  # A call is made longer if the box's fixed cost would exceed this part of it.
_NOISE_SECONDS = 0.002
_FIRST_CALL_POINTS = 4


class Piece(NamedTuple):
    """Rows `start` to `stop` of the request with the number `request`."""

    request: int
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    def of(self, whole: Request) -> Request:
        return Request(whole.points[self.start : self.stop], whole.prime)


def take(pieces: deque[Piece], points: int, longest: int | None = None) -> list[Piece]:
    """Remove up to `points` points from the front of `pieces`, in pieces of at most `longest`."""
    taken = []
    while pieces and points:
        request, start, stop = pieces.popleft()
        cut = min(stop, start + points, start + (longest or points))
        if cut < stop:
            pieces.appendleft(Piece(request, cut, stop))
        taken.append(Piece(request, start, cut))
        points -= cut - start
    return taken


class Pace:
    """How long the box takes, as a fixed cost for each call and a cost for each point."""

    def __init__(self) -> None:
        self.calls = 0
        self.call_points = _FIRST_CALL_POINTS
        self._fastest = math.inf
        self._points = 0
        self._seconds = 0.0

    def record(self, points: int, seconds: float) -> None:
        self.calls += 1
        self._fastest = min(self._fastest, seconds)
        aim = max(CALL_SECONDS, self._fastest / _OVERHEAD_SHARE)
        # A small call says little about a large one, unless the box has become slower.
        if points >= min(self._points, self.call_points // 4) or seconds > 2 * aim:
            self._points, self._seconds = points, seconds
            self.call_points = max(1, int(points * aim / max(seconds, 1e-6)))

    def seconds(self, points: int, calls: int = 0) -> float:
        """An estimate that errs on the low side. The first call alone may have been spent compiling."""
        if self.calls < 2:
            return 0.0
        beyond_fixed = self._seconds - self._fastest
        per_point = beyond_fixed / self._points if beyond_fixed > _NOISE_SECONDS else 0.0
        return calls * self._fastest + points * per_point

    def points(self, seconds: float) -> int:
        """About how many points the box evaluates in that time."""
        if not self._points:
            return _FIRST_CALL_POINTS
        return max(1, int(self._points * seconds / max(self._seconds, 1e-6)))

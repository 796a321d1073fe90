"""The ways in which ffinx declines to answer: bad input, beyond the method, a limit, and a failed check."""

from copy import copy
from typing import Self


class FfinxError(Exception):
    """Base of every error that ffinx raises on purpose."""

    def reworded(self, message: str) -> Self:
        """The same failure with another message."""
        other = copy(self)
        other.args = (message,)
        return other


class InputError(FfinxError, ValueError):
    """The problem is malformed or ambiguous. The command line exits with status 2."""


class MethodError(FfinxError):
    """Base of the failures of a well-formed problem. The command line exits with status 1."""


class BeyondMethodError(MethodError):
    """The method cannot be sure of an answer, whatever the limits."""


class NoValueError(BeyondMethodError):
    """An integral has no value, so no other route is tried."""


class CheckError(MethodError):
    """A self-check failed, so there is no answer."""


class LimitReachedError(FfinxError):
    """`limit` is its key in the table [limits], or `None` for one that cannot be raised."""

    def __init__(self, message: str = "", limit: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit


class LimitError(LimitReachedError, InputError):
    """The input is past a limit."""


class RunLimitError(LimitReachedError, MethodError):
    """The work is past a limit."""


class TimeError(RunLimitError):
    """The time is spent, so nothing else is tried."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message, "planning_seconds")


class SizeError(RunLimitError):
    """A series or a program is too long for its limit or for the memory. Another way may be shorter."""

    def __init__(self, message: str = "", limit: str | None = "series_terms") -> None:
        super().__init__(message, limit)


class CheckWarning(UserWarning):
    """One route failed its self-check, and the other gave the answer. That is a fault in ffinx."""

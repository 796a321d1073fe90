"""The ways in which ffinx declines to answer."""


class FfinxError(Exception):
    """Base of every error that ffinx raises on purpose."""


class InputError(FfinxError, ValueError):
    """The problem is malformed or ambiguous. The command line exits with status 2."""


class LimitError(InputError):
    """The input is past a limit that the user can raise."""


class MethodError(FfinxError):
    """The problem is beyond the method. The command line exits with status 1."""


class CheckError(MethodError):
    """A self-check failed, so there is no answer."""

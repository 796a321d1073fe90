"""Why a reconstruction can fail."""


class ReconstructionError(Exception):
    """The box could not be reconstructed. The message names the cause."""


class LimitExceededError(ReconstructionError):
    """The box needs more than `Limits` allows, or it is not a rational function. `limit` names the field."""

    def __init__(self, message: str, limit: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit


class InconsistentBoxError(ReconstructionError):
    """The values of the box do not belong to one rational function over the rationals."""


class NoValuesError(ReconstructionError):
    """The box has no value at almost every point."""

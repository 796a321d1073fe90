"""What can go wrong while a box is evaluated, or while its values are kept."""

from reconstruct.errors import ReconstructionError


class BoxError(ReconstructionError):
    """The box returned something other than a row of residues for each point."""


class WorkerError(ReconstructionError):
    """Workers or a scheduler could not be reached, or a task kills every worker that takes it."""


class WorkDirectoryError(ReconstructionError):
    """A work directory cannot be used, read or written."""


class RunWarning(UserWarning):
    """Something went wrong that costs time, and leaves the answer as it is."""

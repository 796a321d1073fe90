"""A whole reconstruction, from a sampler to exact functions."""

from collections.abc import Sequence

from flint import fmpq_mpoly

from reconstruct.errors import InconsistentBoxError
from reconstruct.function import RationalFunction
from reconstruct.interpolation.shapes import find_shapes
from reconstruct.lifting.primes import Lifter
from reconstruct.modular.field import UnluckyError
from reconstruct.session import Session


def find_functions(
    session: Session, variables: Sequence[str], candidates: Sequence[fmpq_mpoly]
) -> list[RationalFunction]:
    """Start afresh, with other primes and points, whenever a random choice proves special."""
    for _ in range(session.limits.attempts):
        try:
            return Lifter(session, find_shapes(session, candidates)).run(variables)
        except UnluckyError as error:
            cause = error
    raise InconsistentBoxError(
        f"the box does not behave as one rational function: in the last of {session.limits.attempts} "
        f"attempts (Limits.attempts), {cause}"
    )

"""Bounds on a problem and on the work spent on it, well above real use."""

from dataclasses import dataclass

from ffinx.errors import LimitError


@dataclass(frozen=True)
class Limits:
    """Each field is a key of the `[limits]` table of a problem."""

    characters: int = 2_000_000  # in one file or expression
    nesting: int = 100  # brackets and powers inside one another
    digits: int = 20_000  # in one number, written or computed
    power: int = 10_000  # an integer power, and the degree of an expanded polynomial
    terms: int = 1_000_000  # in one expanded polynomial
    variables: int = 40  # integration variables; propagators in a family
    parameters: int = 100
    index: int = 1_000  # the absolute value of an index of an integral
    integrals: int = 1_000_000  # in a range, the scaleless ones included
    reading_seconds: int = 10  # to expand and factor the whole input
    reading_megabytes: int = 500  # for the polynomials made on the way
    planning_seconds: int = 540
    series_terms: int = 500_000_000  # the size of the program that one probe runs
    degree: int = 2_000  # the largest degree that reconstruction tries

    def error(self, name: str, what: str) -> LimitError:
        """The refusal of `what`, which is past the limit called `name`."""
        return LimitError(
            f"{what} is past the limit {name} = {getattr(self, name)}; "
            f"to go on, give {name} a larger value in the [limits] table of the problem",
            name,
        )

    def check(self, name: str, value: float, what: str) -> None:
        if value > getattr(self, name):
            raise self.error(name, what)


DEFAULT_LIMITS = Limits()

# Python's own stack bounds the nesting, whatever the problem asks for.
DEEPEST_NESTING = 1_000

"""What error messages about input share: the place of a fault, and a guess at what was meant."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from ffinx.errors import FfinxError


@contextmanager
def blamed(where: str) -> Iterator[None]:
    """Add a place to the errors of code that knows no places."""
    try:
        yield
    except FfinxError as error:
        raise error.reworded(f"{where}: {error}") from None


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word[:100].lower(), by_lower_case, 1, cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, choices: Collection[str]) -> str:
    """The end of a message about an unknown word."""
    if match := closest(word, choices):
        return f"; did you mean {match}?"
    return f"; the choices are {', '.join(choices)}" if choices else ""


def counted(number: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number} {noun if number == 1 else plural}"

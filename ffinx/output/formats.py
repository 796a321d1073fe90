"""The formats that a solution can be written in."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ffinx.errors import InputError
from ffinx.exact.solution import Solution
from ffinx.model.problems import Problem
from ffinx.output.latex import latex
from ffinx.output.names import spelling
from ffinx.output.rules import form, mathematica
from ffinx.output.text import text
from reconstruct import RationalFunction


def _json(solution: Solution) -> Iterator[str]:
    table: dict[str, Any] = {"parameters": solution.problem.parameters}
    table |= {f"{each.rows.role}s": each.rows.items for each, _ in solution.tables if each.names_rows}
    table |= {"masters": solution.masters} | {
        each.key: solution.value(each.key) for each, _ in solution.tables
    }
    table |= {
        key: getattr(solution, key) for key in ("probes", "primes", "point", "prime", "method", "warnings")
    }
    table = {key: value for key, value in table.items() if value is not None}
    for number, (key, value) in enumerate(table.items()):
        yield f'{"," if number else "{"}\n  "{key}": '
        yield from _json_value(value)
    yield "\n}\n"


def _json_value(value: Any) -> Iterator[str]:
    """What `json.dumps` gives, a row of a matrix at a time."""
    if isinstance(value, dict):
        entries = [(f"{json.dumps(key)}: ", entry) for key, entry in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], list):
        entries = [("", entry) for entry in value]
    else:
        yield _json_row(value) if _needs_no_escapes(value) else json.dumps(value, default=str)
        return
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    yield opening
    for number, (label, entry) in enumerate(entries):
        yield ", " * bool(number) + label
        yield from _json_value(entry)
    yield closing


def _needs_no_escapes(value: Any) -> bool:
    """Whether it is a row of functions with plain names. Searching their text takes as long as making it."""
    is_row = isinstance(value, list) and value and isinstance(value[0], RationalFunction)
    return bool(is_row) and "\\" not in json.dumps(value[0].variables)


def _json_row(row: list[RationalFunction]) -> str:
    entries = '", "'.join(map(str, row))
    return f'["{entries}"]'


_WRITERS: dict[str, Callable[[Solution], Iterable[str]]] = {
    "text": text,
    "json": _json,
    "mathematica": mathematica,
    "form": form,
    "latex": lambda solution: [latex(solution)],
}
FORMATS = tuple(_WRITERS)


def check_names(problem: Problem, format: str) -> None:
    """Raise the InputError that `render` would, before there is a solution."""
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    if format not in ("text", "json"):
        spelling(problem, format)


def stream(solution: Solution, format: str) -> Iterable[str]:
    """The solution as the text of a file, with its final line break, in pieces that are made on demand."""
    check_names(solution.problem, format)
    return _WRITERS[format](solution)


def render(solution: Solution, format: str) -> str:
    return "".join(stream(solution, format))

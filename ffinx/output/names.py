"""How the names of a problem are spelled in other languages.

A spelling depends on the problem alone and is one to one, so a reader of the output can invert it.
"""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from ffinx.errors import InputError
from ffinx.model.families import IntegralSum
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.model.twists import DELTA

# The functions that the rules and statements are written with.
HEADS = frozenset({"chart", "derive", "form", "intersect", "left", "master", "right", "target"})
# FORM gets a polynomial that is too long for one of its terms under this name.
FACTOR = "factor"

_LATEX_GREEK = re.compile(
    "alpha|beta|epsilon|zeta|eta|iota|kappa|mu|nu|rho|tau|chi"
    "|[Gg]amma|[Dd]elta|[Tt]heta|[Ll]ambda|[Xx]i|[Pp]i|[Ss]igma|[Uu]psilon|[Pp]hi|[Pp]si|[Oo]mega"
)


def spelling(problem: Problem, language: str) -> dict[str, str]:
    """Each variable, each parameter and each family's name, in "mathematica", "form" or "latex".

    Raises InputError if a name has no spelling there, or if two would share one.
    """
    symbols, heads = problem.ring.names, problem.heads
    if language == "latex":
        return {name: _latex_word("mathrm", name) for name in heads} | _latex_symbols(symbols)
    owners: dict[str, str] = {}
    reserved, kept = _reserved(problem, language), _kept(problem, language)
    for name in (*symbols, *heads):
        spelled = kept.get(name) or _identifier(name, reserved)
        if spelled in owners:
            raise InputError(
                f"{owners[spelled]!r} and {name!r} would both be written {spelled} in the {language} format; "
                "rename one of them"
            )
        owners[spelled] = name
    return {name: spelled for spelled, name in owners.items()}


def _kept(problem: Problem, language: str) -> dict[str, str]:
    """The language's own constants and its indexed names, if they came from a file in it."""
    spellings = problem.spellings if isinstance(problem, FamilyProblem) else ()
    return {
        name: text
        for source, name, text in spellings
        if source == language
        and text.isascii()
        and (text.endswith("_") if language == "form" else text != name or name in _mathematica_names())
    }


def renamings(names: Mapping[str, str]) -> list[str]:
    """A sentence for each name that changed."""
    return [
        f"{name} is written {spelled}"
        for name, spelled in names.items()
        if spelled != name and "[" not in spelled
    ]


def warn_of_renamings(problem: Problem, language: str) -> None:
    """Rules with other names match nothing in the user's own expressions, so a comment is not enough."""
    if language in ("mathematica", "form") and (changes := renamings(spelling(problem, language))):
        warnings.warn(f"in the {language} format, {'; '.join(changes)}", stacklevel=3)


def _identifier(name: str, reserved: frozenset[str]) -> str:
    spelled = re.sub(r"[\W_]", "", _ascii(name))
    return spelled if spelled[:1].isalpha() and spelled not in reserved else "x" + spelled


def _reserved(problem: Problem, language: str) -> frozenset[str]:
    """The language's own names, and the functions that the output for this problem can hold."""
    # FORM's own names end in an underscore, which no spelling keeps.
    own = _mathematica_names() if language == "mathematica" else frozenset({"num", "den", "master"})
    own |= {table.head for table in problem.tables() if table.head}
    if not isinstance(problem, FamilyProblem):
        return own | HEADS | ({DELTA} if problem.has_deltas else set())
    if any(isinstance(each, IntegralSum) for each in (*problem.masters, *(problem.targets or ()))):
        own |= {"form", "master", "target"}
    # FeynCalc's dimension is the plain symbol D.
    return own - ({"D"} & set(problem.in_exponents))


@cache
def _mathematica_names() -> frozenset[str]:
    _, _, names = (files("ffinx.output") / "mathematica_names.txt").read_text("ascii").partition("\n")
    return frozenset(names.split())


def _ascii(name: str) -> str:
    """The name with Greek letters spelled out and accents dropped."""
    spelled = ""
    for character in unicodedata.normalize("NFKD", name):
        greek = re.fullmatch(r"GREEK (\w+) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, ""))
        if greek:
            letter = greek[2].lower().replace("lamda", "lambda")
            spelled += letter.capitalize() if greek[1] == "CAPITAL" else letter
        elif re.fullmatch(r"[\w.+ -]", character, re.ASCII):
            spelled += character
        elif not unicodedata.combining(character):
            raise InputError(
                f"{character!r} in the name {name!r} cannot be written in this format; "
                "use Latin or Greek letters, or the text or json format"
            )
    return spelled


def _latex_symbols(names: tuple[str, ...]) -> dict[str, str]:
    """Names that would look alike, such as m1 and m_1, or gamma and γ, are told apart by primes."""
    seen: Counter[str] = Counter()
    spelled = {}
    for name in names:
        symbol = _latex_symbol(name)
        spelled[name] = "{" + symbol + "'" * seen[symbol] + "}" if seen[symbol] else symbol
        seen[symbol] += 1
    return spelled


def _latex_symbol(name: str) -> str:
    parts = re.fullmatch(r"([A-Za-z]+)(?:_?(\d+)|_([A-Za-z\d]+))?", _ascii(name))
    if not parts:
        return _latex_word("mathit", name)
    base, *subscript = (_latex_letters(part) for part in parts.groups() if part)
    return f"{base}_{{{subscript[0]}}}" if subscript else base


def _latex_letters(letters: str) -> str:
    if _LATEX_GREEK.fullmatch(letters):
        return "\\" + letters
    return letters if len(letters) == 1 or letters.isdigit() else _latex_word("mathit", letters)


def _latex_word(font: str, name: str) -> str:
    return "\\" + font + "{" + _ascii(name).replace("_", r"\_") + "}"

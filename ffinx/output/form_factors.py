"""Products for FORM. Each factor has a function of its own, which keeps FORM from multiplying them out.

FORM limits the size of one term, arguments included. So a long numerator becomes a sum of several num, and
what is still too long gets a name, which a statement of its own defines.
"""

import re
import warnings
from collections.abc import Collection, Iterator

from ffinx.model.twists import DELTA
from ffinx.output.names import FACTOR
from ffinx.output.products import Power, Product, signed_terms

_TERMS_IN_NUM = 250
# FORM's default MaxTermSize is 40,000 words. The rest is left to the user's own factors.
_WORDS_IN_TERM = 36_000
_WORDS_IN_NUM = 9_000


class Factors:
    """`named` has the number of each polynomial that has got a name."""

    def __init__(self, taken: Collection[str]) -> None:
        self.head, self.named = FACTOR, dict[str, int]()
        while self.head in taken:
            self.head = "x" + self.head

    def product(self, product: Product) -> str:
        deltas = [p for p in product.above if p.base.startswith(f"{DELTA}[")]
        long = _too_long([p for p in product.powers if p not in deltas])
        factors = [
            _raised(f"num({self._name(p.base)})" if p.base in long else _num(p.base), p.exponent)
            for p in product.above
            if p not in deltas
        ]
        factors += [p.base.replace("[", "(").replace("]", ")") for p in deltas]
        factors += [
            _raised(f"den({self._name(p.base) if p.base in long else p.base})", p.exponent)
            for p in product.below
        ]
        if abs(product.number) != 1 or not factors or long:
            factors.insert(0, str(abs(product.number)))
        return "-" * (product.number < 0) + "*".join(factors)

    def rules(self) -> Iterator[tuple[str, list[str]]]:
        """The two sides of each name's definition."""
        if self.named:
            warnings.warn(
                f"in the form format, {self.head}(n) stands for a polynomial that is too long for a term of "
                f"FORM's, and form({self.head}(n)) gives it",
                stacklevel=1,
            )
        for polynomial, number in self.named.items():
            yield f"form({self.head}({number}))", [" ", _num(polynomial)]

    def _name(self, polynomial: str) -> str:
        return f"{self.head}({self.named.setdefault(polynomial, len(self.named) + 1)})"


def _too_long(powers: list[Power]) -> set[str]:
    """The longest factors, without which the others fit into a term. FORM stores a power as its copies."""
    # No polynomial takes more words than three times its characters.
    if sum(3 * len(p.base) * abs(p.exponent) for p in powers) < _WORDS_IN_TERM:
        return set()
    sizes = {
        p.base: abs(p.exponent) * max(map(_words, _parts(p.base) if p.exponent > 0 else [p.base]))
        for p in powers
    }
    total, long = sum(sizes.values()), set()
    for base in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if total > _WORDS_IN_TERM:
            total -= sizes[base]
            long.add(base)
    return long


def _words(polynomial: str) -> int:
    """The size in FORM: six words a term, two a symbol, and two for nine digits of a coefficient."""
    symbols = len(re.findall(r"[^\W\d]\w*", polynomial))
    return 6 * len(signed_terms(polynomial)) + 2 * symbols + 2 * len(re.findall(r"\d{9}", polynomial))


def _parts(polynomial: str) -> list[str]:
    """The arguments of the num whose sum is the polynomial."""
    terms, count = signed_terms(polynomial), _TERMS_IN_NUM
    if len(polynomial) > _WORDS_IN_NUM // 3:
        count = max(1, min(count, _WORDS_IN_NUM // _words(max(terms, key=len))))
    return [" ".join(terms[i : i + count]) for i in range(0, len(terms), count)]


def _num(polynomial: str) -> str:
    parts = [f"num({part})" for part in _parts(polynomial)]
    return parts[0] if len(parts) == 1 else "(" + "\n   + ".join(parts) + ")"


def _raised(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"

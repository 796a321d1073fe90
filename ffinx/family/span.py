"""Scalar products, and dependent propagators, in terms of a basis of the propagators."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family

# Σ coefficient × propagator, with the constant under `None`. No coefficient is zero.
LinearForm: TypeAlias = dict[int | None, Quotient]


class Span:
    """`basis` has each line that does not depend on those before it, taking the `first` before the others.

    `lines` writes every other propagator in those before it, and `products` writes every q_i·q_j, i <= j.
    """

    def __init__(self, family: Family, first: Iterable[int] = ()) -> None:
        self.basis: list[int] = []
        self.lines: dict[int, LinearForm] = {}
        self.products: dict[tuple[int, int], LinearForm] = {}
        one = Quotient(family.ring.constant(1))
        for line in dict.fromkeys([*first, *range(len(family.propagators))]):
            propagator = family.propagators[line]
            # Until all products are known, a form may hold the unknown ones too.
            form: dict[Any, Quotient] = {**propagator.coefficients, None: propagator.constant}
            form = _substituted(form, self.products)
            if (pivot := next((key for key in form if isinstance(key, tuple)), None)) is None:
                self.lines[line] = form
                continue
            self.basis.append(line)
            weight = form.pop(pivot)
            solved = {pivot: {line: one / weight} | {key: -c / weight for key, c in form.items()}}
            self.products = {key: _substituted(each, solved) for key, each in self.products.items()} | solved
        loops = len(family.loop_momenta)
        for i, row in enumerate(family.gram, loops):
            self.products |= {(i, j): {None: x} if x else {} for j, x in enumerate(row, loops) if i <= j}


def _substituted(form: dict[Any, Quotient], values: dict[Any, LinearForm]) -> dict[Any, Quotient]:
    total: dict[Any, Quotient] = {}
    for key, coefficient in form.items():
        parts = {k: c * coefficient for k, c in values[key].items()} if key in values else {key: coefficient}
        total |= {k: total[k] + c if k in total else c for k, c in parts.items()}
    return {key: coefficient for key, coefficient in total.items() if coefficient}

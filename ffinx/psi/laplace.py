"""An exponential in any number of variables, as exp(w) of one more variable.

In s = w - f(z) the twist exp(w) s^γ u(z) is the product of exp(f) u(z) and exp(s) s^γ, and the second has
⟨1/s | 1/s⟩ = 1/γ. So for any γ that is no integer,

    ⟨φ | χ⟩ for exp(f) u  =  γ ⟨φ/s | χ/s⟩ for exp(w) s^γ u.

With w outermost, only the first equation for ψ is irregular, and only at w = ∞. All charts are those of a
twist without an exponential.
"""

from dataclasses import replace

from flint import fmpq

from ffinx.algebra.polynomials import Ring, merged_powers
from ffinx.algebra.quotients import Quotient
from ffinx.charts.pairing import Regulators
from ffinx.model.twists import Form, Term, Twist
from ffinx.psi.blocks import Block
from ffinx.twist.forms import factored_term

# Values of γ: one for the answer and one for its check. No small multiple of either is an integer.
POWERS = fmpq(1, 10007), fmpq(1, 10009)


def needs_outer_variable(twist: Twist) -> bool:
    """In one variable the solver takes any exponential as it is."""
    return len(twist.ring.variables) > 1 and twist.has_exponential


def with_outer_variable(block: Block, regulators: Regulators, power: fmpq) -> tuple[Block, Regulators]:
    """The same numbers from a twist whose exponential is that of its first variable. `power` is γ."""
    old, f = block.twist, block.twist.exponential
    assert f is not None
    name = "w"
    while name in old.ring.names:
        name += "w"
    ring = Ring((name, *old.ring.variables), old.ring.parameters)
    w, *images = ring.context.gens()
    s, gamma = (
        factored_term(Twist(ring, (), ()), Quotient(w) - f.compose(images)),
        Quotient(ring.constant(power)),
    )
    own = [(p.compose(*images), e.compose(images)) for p, e in zip(old.factors, old.exponents, strict=True)]
    powers = merged_powers([*own, *((p, gamma * n) for p, n in s.powers)])

    def over_s(form: Form, scale: Quotient) -> Form:
        terms = (
            Term(
                term.coefficient.compose(images) * scale / s.coefficient,
                (*((p.compose(*images), n) for p, n in term.powers), *((p, -n) for p, n in s.powers)),
            )
            for term in form.terms
        )
        return Form(tuple(terms), form.text)

    note = f"The variable {name} takes the place of the exponential's argument"
    larger = replace(
        block,
        twist=Twist(ring, tuple(p for p, _ in powers), tuple(e for _, e in powers), Quotient(w)),
        left=[over_s(form, gamma) for form in block.left],
        right=[over_s(form, gamma**0) for form in block.right],
        deltas=tuple(delta.compose(*images) for delta in block.deltas),
        notes=(*block.notes, note),
    )
    return larger, [(p.compose(*images), multiple) for p, multiple in regulators]

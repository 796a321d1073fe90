"""Whether the sectors of a family get fields, told from the family and its targets."""

from collections.abc import Sequence

from ffinx.bases.routes import Combination
from ffinx.model.families import Family

# From so many loops or propagators on, the dots that plain identities pile up cost more than any field.
MANY_LOOPS, MANY_PROPAGATORS = 4, 12
# Below this rank, the search for fields takes longer than all that it saves.
LEAST_RANK = 3
# With more invariants, fields are dearer at each probe than plain identities at the targets' own dots.
FEW_INVARIANTS = 2


def fields_pay(family: Family, targets: Sequence[Combination]) -> bool:
    if len(family.loop_momenta) >= MANY_LOOPS or len(family.propagators) >= MANY_PROPAGATORS:
        return True
    terms = [term for target in targets for term in target]
    if not any(sum(index for index in term.integral if index < 0) <= -LEAST_RANK for term in terms):
        return False
    has_dots = any(term.parameter or max(term.integral) > 1 for term in terms)
    invariants = len(family.ring.parameters) - len(family.dimension_parameters)
    return len(family.loop_momenta) > 1 and (invariants <= FEW_INVARIANTS or not has_dots)

"""Total derivatives, taken through the whole solver, must come out as zero."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from flint import nmod, nmod_mat

from ffinx.algebra.polynomials import Polynomial
from ffinx.bases.forms import power_products
from ffinx.errors import BeyondMethodError, CheckError
from ffinx.model.families import Family, Integral, NamedIntegral, sector_of
from ffinx.model.problems import FamilyProblem, TwistProblem
from ffinx.model.twists import Form, Twist
from ffinx.planner.resonance import Ends
from ffinx.psi.blocks import unregulated_poles
from ffinx.psi.workspace import Workspace
from ffinx.reading.messages import counted
from ffinx.requests.decompose import Decompose
from ffinx.requests.intersect import Intersect
from ffinx.trials.probes import DECOMPOSE, INTERSECT, Probe, is_zero, submatrix
from ffinx.trials.trial import Trial, require_equal
from ffinx.twist.forms import with_factors
from ffinx.twist.variety import singular_polynomials
from ffinx.verify.forms import divergence

TARGETS_SEEDED = 3
FACTORS_TRIED = 100


def check_exact_forms(trial: Trial) -> str:
    problem, counts = trial.problem, []
    parts: list[Callable[[], int]] = []
    if isinstance(problem, FamilyProblem):
        noun, parts = "integration-by-parts identity", _family_parts(trial, problem)
    else:
        assert isinstance(problem, TwistProblem)
        noun = "exact form"
        if asked := problem.request(Intersect):
            parts.append(partial(_pair_to_zero, trial, problem.twist, asked.left, asked.right))
        if trial.plan.masters is not None:
            parts.append(partial(_decompose_to_zero, trial, problem))
    trial.every(parts, lambda part: counts.append(part()), "group")
    return f"zero for {counted(sum(counts), noun)}"


def _pair_to_zero(trial: Trial, twist: Twist, left: Sequence[Form], right: Sequence[Form]) -> int:
    def exact(side: Twist, form: Form, opposite: Sequence[Form]) -> Form:
        """The primitive must vanish on the unregulated poles of the other side, or it leaves a term there."""
        zeros = [(pole, 1 - lowest_power(form, pole)) for pole in unregulated_poles(side, opposite, -1)]
        return divergence(side, [with_factors(form, zeros)], trial.draws)

    def lowest_power(form: Form, pole: Polynomial) -> int:
        return min([0, *(power for term in form.terms for p, power in term.powers if p == pole)])

    lefts = (*left, *(exact(twist, form, right) for form in left))
    rights = (*right, *(exact(twist.inverse, form, left) for form in right))
    larger = TwistProblem(twist).asking(Intersect(lefts, rights))
    matrix = trial.probe.tables(trial.planned(larger))[INTERSECT]
    for i, a in enumerate(lefts):
        for j, b in enumerate(rights):
            if (i >= len(left) or j >= len(right)) and matrix[i, j]:
                raise CheckError(f"<{a.text} | {b.text}> is not zero")
    own = submatrix(matrix, range(len(left)), range(len(right)))
    require_equal(own, trial.answer[INTERSECT], "the answer changes when exact forms are listed too")
    return len(left) + len(right)


def _decompose_to_zero(trial: Trial, problem: TwistProblem) -> int:
    forms: list[Any] = [*trial.masters, *(problem.targets or ())]
    exact = _convergent_exact_forms(trial, problem, forms)
    rows = _decomposed(trial, exact)
    for i, form in enumerate(exact):
        if not is_zero(submatrix(rows, [i])):
            raise CheckError(f"the exact form {form.text} has nonzero coefficients")
    return len(exact)


def _convergent_exact_forms(trial: Trial, problem: TwistProblem, forms: Sequence[Form]) -> list[Form]:
    """A primitive must vanish where the twist has an integer exponent, or it leaves a term there."""
    twist, found = problem.twist, list[Form]()
    boundaries = Ends(Workspace(len(problem.parameters), trial.budget), problem).boundaries
    poles = singular_polynomials(twist, forms)
    factors = [each.terms[0].powers for each in islice(power_products(twist.ring, poles), FACTORS_TRIED)]
    for form in forms:
        exact = (divergence(twist, [with_factors(form, factor)], trial.draws) for factor in factors)
        found += islice((each for each in exact if all(b.admits(each) for b in boundaries)), 1)
    if boundaries and not found:
        raise BeyondMethodError(f"no simple primitive vanishes on {boundaries[0].name}")
    return found


def _decomposed(trial: Trial, items: Sequence[Any]) -> nmod_mat:
    """A row for each item, from a plan that must also give the answer's own rows."""
    targets = trial.problem.targets or ()
    matrix = trial.probe.tables(trial.on_our_masters(Decompose((*items, *targets))))[DECOMPOSE]
    if targets:
        own = submatrix(matrix, range(len(items), matrix.nrows()))
        require_equal(own, trial.answer[DECOMPOSE], "the answer changes when more targets are listed")
    return submatrix(matrix, range(len(items)))


def _family_parts(trial: Trial, problem: FamilyProblem) -> list[Callable[[], int]]:
    """Identities around the plain masters; then, at more cost, around the others and the highest targets."""
    families = {family.name: family for family in problem.families}

    def integrals(quantities: Iterable[Any]) -> list[NamedIntegral]:
        every = dict.fromkeys(integral for each in quantities for integral, _ in problem.terms(each))
        return [each for each in every if not families[each.family].declares_zero(sector_of(each.indices))]

    masters = integrals(trial.masters)
    targets = [target for target in integrals(problem.targets or ()) if target not in masters]
    targets.sort(key=lambda target: -sum(map(abs, target.indices)))
    plain = [master for master in masters if set(master.indices) <= {0, 1}]
    seeds = plain, [master for master in masters if master not in plain] + targets[:TARGETS_SEEDED]
    return [partial(_identities_hold, trial, problem, each) for each in seeds if each]


def _identities_hold(trial: Trial, problem: FamilyProblem, seeds: Sequence[NamedIntegral]) -> int:
    families = {family.name: family for family in problem.families}
    identities = [
        (
            seed,
            {problem.lone(NamedIntegral(seed.family, indices)): weight for indices, weight in each.items()},
        )
        for seed in seeds
        for each in _identities(families[seed.family], seed.indices, trial.probe)
        if each
    ]
    integrals = list(dict.fromkeys(integral for _, identity in identities for integral in identity))
    rows = _decomposed(trial, integrals)
    for seed, identity in identities:
        weights = nmod_mat(1, len(integrals), [identity.get(i, 0) for i in integrals], trial.probe.prime)
        if not is_zero(weights * rows):
            raise CheckError(
                f"an integration-by-parts identity of {seed.family}{list(seed.indices)} does not hold"
            )
    return len(identities)


def _identities(family: Family, seed: Integral, probe: Probe) -> Iterator[dict[Integral, nmod]]:
    """0 = ∫ ∂/∂k · (q × the seed's integrand), in momentum space, so apart from Baikov's representation."""
    loops, size = len(family.loop_momenta), len(seed)
    momenta, products = loops + len(family.external_momenta), _scalar_products(family, probe)
    dimension = probe.value(family.dimension)
    for k in range(loops):
        for q in range(momenta):
            identity: dict[Integral, nmod] = defaultdict(lambda: dimension * 0)
            identity[seed] += dimension * (k == q)
            for line, propagator in enumerate(family.propagators):
                for (i, j), coefficient in propagator.coefficients.items():
                    for other in [j] * (i == k) + [i] * (j == k):
                        weight = probe.value(coefficient) * -seed[line]
                        for lowered, part in enumerate(products[min(q, other), max(q, other)]):
                            shifted = tuple(seed[n] + (n == line) - (n == lowered) for n in range(size))
                            identity[shifted] += weight * part
            yield {integral: weight for integral, weight in identity.items() if weight}


def _scalar_products(family: Family, probe: Probe) -> dict[tuple[int, int], list[nmod]]:
    """Each scalar product as its coefficient of each propagator, and last a constant."""
    loops, lines = len(family.loop_momenta), family.propagators
    keys = [(i, j) for i in range(loops) for j in range(i, loops + len(family.external_momenta))]
    rows = [[probe.value(p.coefficients[key]) if key in p.coefficients else 0 for key in keys] for p in lines]
    sides = [[*(int(p is other) for other in lines), -probe.value(p.constant)] for p in lines]
    echelon = nmod_mat(rows, probe.prime).transpose().rref()[0]
    independent = [next(line for line, entry in enumerate(row) if entry) for row in echelon.tolist()]
    left, right = (submatrix(nmod_mat(each, probe.prime), independent) for each in (rows, sides))
    solved = left.solve(right)
    products = dict(zip(keys, solved.tolist(), strict=True))
    for i, row in enumerate(family.gram, loops):
        products |= {(i, j): [0] * len(lines) + [probe.value(x)] for j, x in enumerate(row, loops)}
    return products

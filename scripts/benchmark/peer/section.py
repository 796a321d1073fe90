"""The table of ffinx beside ratracer."""

from hashlib import sha256

from ffinx.model.problems import FamilyProblem
from ffinx.requests.reader import load_problem

from ..bench import Bench
from ..cases import LISTS, REDUCTIONS, THREE_LOOPS, halved, problem_text
from ..processes import NoFigureError
from ..report import Row
from ..section import Section
from .ratracer import Ratracer, agrees


def _beside_ratracer(bench: Bench, case: str) -> Row:
    problem, pilot = (load_problem(bench.path(name)) for name in (case, halved(case)))
    assert bench.ratracer and isinstance(problem, FamilyProblem) and isinstance(pilot, FamilyProblem)
    path = bench.identities / f"{case}-{sha256(problem_text(case).encode()).hexdigest()[:8]}.equations"
    peer = Ratracer(bench.ratracer, bench.runner)
    choice = peer.choose(problem, pilot, path)
    ours, theirs = bench.solved(case), peer.time(problem, path)
    if not agrees(problem, choice.scale, theirs.coefficients, ours.answer()["decompose"]):
        raise NoFigureError("THE VALUES DIFFER")
    return [
        *(f"{choice.scale} = 1, {choice.seeds}", choice.equations, theirs.microseconds, theirs.probes),
        *(theirs.run.seconds, round(theirs.run.megabytes)),
        *(theirs.run.seconds / ours.seconds, theirs.run.megabytes / ours.megabytes),
    ]


RATRACER = Section(
    "Beside ratracer",
    "The figures are ratracer's, on one thread. It loads equations, solves them, optimises the trace and "
    "reconstructs with FireFly's factor and shift scans. The ratios are to `ffinx run --jobs 1` in the same "
    "run, which starts from the problem file. The answers are compared at a random point.\n\n"
    "ratracer's equations are prepared beforehand, as Kira would prepare them, and that is not timed:\n\n"
    "- They have the masters of ffinx, and no integral of a scaleless sector or off the cut.\n"
    "- They are integration-by-parts identities and symmetries, at the seeds with up to the rank and dots of "
    "the targets, or one more if those fall short. A symmetry that a change of momenta gives acts on "
    "numerators too, and any other of U + F on the integrals that have none.\n"
    "- If the targets are all in the top sector, thinner seeds are tried first. Their rank falls by one with "
    "each line lost, but for the first few (spared), down to 1 or 2. At that least rank they may also have "
    "the dots of a master in or above their sector. The thinnest that suffice are taken.\n"
    "- An elimination with numbers, simplest seeds first, keeps only the independent equations that the "
    "targets need.\n"
    "- Each of these is tried, and kept if it makes a probe cheaper: Lorentz identities; the symmetry alone "
    "in a sector that is the image of another (mapped); the other symmetries at every seed, and not only up "
    "to two dots and numerators (symmetric); and four orders of the integrals in a sector.\n"
    "- One scale is 1: that which takes the fewest probes on targets of half the rank and dots.",
    "Seeds|Equations|µs a probe|Probes|Whole process, s|Peak MB|Time over ffinx's|Memory over ffinx's",
    LISTS + REDUCTIONS + THREE_LOOPS,
    _beside_ratracer,
)

"""The tables of the benchmark: for each, its method, its columns, its usual cases and how to fill a row."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ffinx.problem.model import FamilyProblem
from ffinx.problem.reader import load_problem

from . import probes, ratracer
from .bench import Bench
from .cases import REDUCTIONS, TWISTS, at_half_rank
from .processes import NoFigureError, OutOfTimeError, Runner
from .report import Row
from .stages import time_solver, time_stages
from .univariate import time_rebuilding

_SYMBOLIC_SECONDS = 30


class Section(NamedTuple):
    title: str
    method: str
    columns: str
    cases: tuple[str, ...]
    row: Callable[[Bench, str], Row]


def _whole_run(bench: Bench, case: str) -> Row:
    solved, stages = bench.solved(case), bench.runner.call(time_stages, bench.path(case))
    return [
        *(stages.importing, stages.planning, stages.probing, stages.interpolating),
        *(1e6 * stages.probing / stages.probes, solved.probes, solved.primes),
        *(solved.seconds, round(solved.megabytes)),
    ]


def _scalars(bench: Bench, case: str) -> Row:
    program = bench.program(case)
    fast, slow = (bench.runner.call(timing, program) for timing in (probes.time_box, probes.time_scalars))
    _require_equal(slow.values, fast.values[: len(slow.values)])
    ratio = slow.microseconds / fast.microseconds
    return [probes.products(program), fast.microseconds, slow.microseconds, ratio]


def _instructions(bench: Bench, case: str) -> Row:
    empty_cache = {"NUMBA_CACHE_DIR": bench.runner.new_folder()}
    assembly = bench.runner.call(probes.vector_assembly, bench.program(case), environment=empty_cache)
    whole, loop = map(probes.count_instructions, (assembly, probes.product_loop(assembly)))
    if not loop.packed:
        raise NoFigureError("found no loop of packed x86-64 instructions")
    return [loop.bits, loop.packed, loop.fused, loop.scalar, whole.packed, whole.fused, whole.scalar]


def _without_fma(bench: Bench, case: str) -> Row:
    cache = str(bench.runner.folder / "generic")
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": cache}
    usual = bench.runner.call(probes.time_box, bench.program(case))
    plain = bench.runner.call(probes.time_box, bench.program(case), environment=generic)
    _require_equal(plain.values, usual.values)
    return [usual.microseconds, plain.microseconds, plain.microseconds / usual.microseconds]


def _pyadic(bench: Bench, case: str) -> Row:
    ours, theirs = (bench.runner.call(time_rebuilding, bench.program(case), other) for other in (False, True))
    _require_equal(ours.function, theirs.function)
    degrees = ", ".join(str(len(part) - 1) for part in ours.function)
    figures = [figure for run in (ours, theirs) for figure in (run.seconds, run.seconds_in_box, run.probes)]
    return [degrees, *figures, theirs.seconds / ours.seconds]


def _symbolic(bench: Bench, case: str) -> Row:
    seconds, answer = bench.runner.call(time_solver, bench.path(case), False)
    runner = Runner(bench.runner.folder, min(bench.runner.timeout, _SYMBOLIC_SECONDS))
    try:
        symbolic_seconds, symbolic_answer = runner.call(time_solver, bench.path(case), True)
    except OutOfTimeError:
        return [seconds, f"no answer in {runner.timeout:g} s", ""]
    _require_equal(answer, symbolic_answer)
    return [seconds, symbolic_seconds, symbolic_seconds / seconds]


def _two_jobs(bench: Bench, case: str) -> Row:
    one, two = bench.solved(case), bench.solved(case, jobs=2)
    _require_equal(one.answer, two.answer)
    return [one.seconds, two.seconds, one.seconds / two.seconds]


def _growth(bench: Bench, case: str) -> Row:
    solved, products = bench.solved(case), probes.products(bench.program(case))
    size = len(json.dumps(solved.answer)) / 1e3
    return [products, size, solved.probes, solved.primes, solved.seconds, round(solved.megabytes)]


def peer_section(executable: Path) -> Section:
    def row(bench: Bench, case: str) -> Row:
        problem, pilot = (load_problem(bench.path(name)) for name in (case, at_half_rank(case)))
        assert isinstance(problem, FamilyProblem) and isinstance(pilot, FamilyProblem)
        ours, theirs = bench.solved(case), ratracer.time_ratracer(executable, problem, pilot, bench.runner)
        if not ratracer.agrees(problem, theirs.seeds.scale, theirs.coefficients, ours.answer["decompose"]):
            raise NoFigureError("THE VALUES DIFFER")
        return [
            *(str(theirs.seeds), theirs.microseconds, theirs.probes),
            *(theirs.run.seconds, round(theirs.run.megabytes), theirs.run.seconds / ours.seconds),
        ]

    return Section(
        "ratracer",
        "One process on one thread loads the integration-by-parts identities on the same cut, solves them, "
        "optimises the trace and reconstructs with FireFly's factor and shift scans. The scale set to 1 is "
        "the one that takes the fewest probes at half the rank. The seeds have the least rank and dots that "
        "suffice, and Lorentz identities join in where they make a probe faster. Choosing and writing them "
        "is not timed. The answer is compared with that of ffinx at a random point.",
        "Identities|µs a probe|Probes|Whole process, s|Peak MB|Ratio to ffinx",
        REDUCTIONS,
        row,
    )


def _require_equal(first: object, second: object) -> None:
    if first != second:
        raise NoFigureError("THE VALUES DIFFER")


SECTIONS = {
    "runs": Section(
        "Whole runs",
        "The last four columns are of `ffinx run --jobs 1 --format json`. The rest are of another process, "
        "with a clock around each stage; a stage includes loading its compiled code.",
        "Import, s|Plan, s|Probe, s|Interpolate, s|µs a probe|Probes|Primes|Whole process, s|Peak MB",
        REDUCTIONS + TWISTS,
        _whole_run,
    ),
    "scalars": Section(
        "A probe on python-flint scalars",
        "The same program at the same 50-bit prime, in batches of 256 points on ffinx's interpreter and in a "
        "Python loop over `nmod`. The values are compared.",
        "Products a probe|ffinx, µs|`nmod`, µs|Ratio",
        REDUCTIONS + TWISTS,
        _scalars,
    ),
    "instructions": Section(
        "Vector instructions",
        "Arithmetic instructions on doubles in the compiled interpreter, the same for every case: in "
        "the innermost loop, which sums products, and in all of it. Fused multiply-adds count as packed too.",
        "Register bits|Loop: packed|fused|scalar|All: packed|fused|scalar",
        REDUCTIONS[:1],
        _instructions,
    ),
    "no-fma": Section(
        "A probe without AVX and fused multiply-add",
        "The same batches, compiled with `NUMBA_CPU_NAME=generic` and an empty `NUMBA_CPU_FEATURES`. The "
        "values are compared.",
        "This processor, µs|Generic, µs|Ratio",
        REDUCTIONS + TWISTS,
        _without_fma,
    ),
    "pyadic": Section(
        "One variable: reconstruct and pyadic",
        "The last coefficient as a function of the first parameter, from the same box, after a first call "
        "that loads each library. pyadic uses Thiele's interpolation at 63-bit primes until the lifted "
        "coefficients stay the same. The functions are compared.",
        "Degrees|reconstruct, s|in the box|probes|pyadic, s|in the box|probes|Ratio",
        ("double_box_rank_16", "double_box_rank_60"),
        _pyadic,
    ),
    "symbolic": Section(
        "Finite fields and `--symbolic`",
        "From the plan to the exact answer, each in its own process; finite fields pay for loading their "
        "compiled code. The answers are compared.",
        "Finite fields, s|Symbolic, s|Ratio",
        ("sunrise", "double_box_rank_8", "double_box_rank_16", "two_mass_box_rank_4"),
        _symbolic,
    ),
    "jobs": Section(
        "Two jobs",
        "Whole processes of `ffinx run`. The answers are compared.",
        "`--jobs 1`, s|`--jobs 2`, s|Speed-up",
        REDUCTIONS[-1:],
        _two_jobs,
    ),
    "ranks": Section(
        "Growth with the rank of the numerator",
        "Whole processes of `ffinx run --jobs 1`. The products of one probe measure the series, and the JSON "
        "text measures the answer.",
        "Products a probe|Answer, kB|Probes|Primes|Whole process, s|Peak MB",
        tuple(f"double_box_rank_{rank}" for rank in (8, 16, 24, 40, 60, 80)),
        _growth,
    ),
}

"""The sections that set parts of ffinx beside other ways to do their work."""

from dataclasses import replace

from reconstruct.jit.lanes import LANES

from . import probes
from .bench import Bench
from .cases import LARGE_LISTS, LISTS, REDUCTIONS, TWISTS
from .processes import NoFigureError, OutOfTimeError, Runner
from .report import Row
from .section import Section, require_equal
from .stages import time_solver
from .univariate import time_rebuilding

_SYMBOLIC_SECONDS = 30


def _scalars(bench: Bench, case: str) -> Row:
    program = bench.program(case)
    fast, slow = (bench.runner.call(timing, program) for timing in (probes.time_box, probes.time_scalars))
    require_equal(slow.values, fast.values[: len(slow.values)])
    ratio = slow.microseconds / fast.microseconds
    return [fast.microseconds, slow.microseconds, ratio]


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
    require_equal(plain.values, usual.values)
    return [plain.microseconds, plain.microseconds / usual.microseconds]


def _cache(bench: Bench, case: str) -> Row:
    program = bench.program(case, "elimination")
    # One output is kept, so that copying the others out does not count.
    program = replace(program, outputs=program.outputs[:1])
    products, megabytes = probes.products(program), 8e-6 * LANES * program.slots
    times = (bench.runner.call(probes.time_box, each) for each in (program, probes.folded(program)))
    return [1e-6 * program.code.nbytes, megabytes, *(1e3 * each.microseconds / products for each in times)]


def _pyadic(bench: Bench, case: str) -> Row:
    ours, theirs = (bench.runner.call(time_rebuilding, bench.program(case), other) for other in (False, True))
    require_equal(ours.function, theirs.function)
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
    require_equal(answer, symbolic_answer)
    return [seconds, symbolic_seconds, symbolic_seconds / seconds]


BASELINES = {
    "scalars": Section(
        "A probe on python-flint scalars",
        "The program of `--method residues` at a 50-bit prime, in batches of 256 points on ffinx's "
        "interpreter and in a Python loop over `nmod`. The values are compared.",
        "ffinx, µs|`nmod`, µs|Ratio",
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
        "The same programs of residues and batches, compiled with `NUMBA_CPU_NAME=generic` and an empty "
        "`NUMBA_CPU_FEATURES`. The values are compared.",
        "Generic, µs|Ratio to this processor",
        REDUCTIONS + TWISTS,
        _without_fma,
    ),
    "cache": Section(
        "Long programs and the cache",
        "The program of `--method elimination` in batches of 256 points. For the last column its values are "
        "folded onto 128 slots, which fit the first-level cache. That spoils the values and keeps the work.",
        "Code, MB|Values, MB|ns a product|Folded, ns",
        (LISTS[-1], *LARGE_LISTS),
        _cache,
    ),
    "pyadic": Section(
        "One variable: reconstruct and pyadic",
        "The last coefficient as a function of the first parameter, from the same box by residues, after a "
        "first call that loads each library. pyadic uses Thiele's interpolation at 63-bit primes until the "
        "lifted coefficients stay the same. The functions are compared.",
        "Degrees|reconstruct, s|in the box|probes|pyadic, s|in the box|probes|Ratio",
        ("double_box_rank_16", "double_box_rank_60"),
        _pyadic,
    ),
    "symbolic": Section(
        "Finite fields and `--symbolic`",
        "From the plan by residues to the exact answer, each in its own process; finite fields pay for "
        "loading their compiled code. The answers are compared.",
        "Finite fields, s|Symbolic, s|Ratio",
        ("sunrise", "double_box_rank_8", "double_box_rank_16", "two_mass_box_rank_4"),
        _symbolic,
    ),
}

"""The sections on three and four loops, and on the hardest families of two."""

from functools import partial

from .bench import Bench
from .cases import BEYOND, FRONTIER, ONE_POINT_ONLY
from .earlier import EARLIER_COLUMNS, EARLIER_METHOD, beside_earlier
from .report import Row
from .section import Section

# On the other cases of the frontier an earlier ffinx takes many minutes, or fails.
_WITHIN_EARLIER_REACH = ("form_factor", "ladder", "double_pentagon")
_AT_A_POINT = "--at POINT --prime 2147483647`, with the points of `scripts/benchmark/points.toml`."
_SIZES = (
    "The equations that elimination records and the products of a probe come from one planning of each case, "
    "which is not timed."
)
_COLUMNS = "Route|Equations|Products a probe"


def _at_a_point(bench: Bench, case: str, jobs: int) -> Row:
    solved = bench.solved(case, jobs=jobs, at_a_point=True)
    return [solved.route, *bench.size(case, solved.route, jobs), solved.seconds, solved.megabytes]


def _on_one_thread(bench: Bench, case: str) -> Row:
    row = _at_a_point(bench, case, jobs=1)
    if bench.cases_are_named or case in _WITHIN_EARLIER_REACH:
        return [*row, *beside_earlier(bench, case, at_a_point=True)]
    return [*row, "", ""]


def _exactly(bench: Bench, case: str) -> Row:
    solved = bench.solved(case, jobs=2)
    size = bench.size(case, solved.route, jobs=2)
    return [solved.route, *size, solved.probes, solved.primes, solved.seconds, solved.megabytes]


FRONTIER_RUNS = {
    "frontier": Section(
        "The frontier at one point",
        f"Whole processes of `ffinx run --jobs 1 {_AT_A_POINT} {_SIZES} {EARLIER_METHOD} It runs on three "
        "cases only, or on those that `--cases` names.",
        f"{_COLUMNS}|Whole process, s|Peak MB|{EARLIER_COLUMNS}",
        FRONTIER,
        _on_one_thread,
    ),
    "frontier-exact": Section(
        "The frontier with reconstruction",
        f"Whole processes of `ffinx run --jobs 2 --format json`. {_SIZES}",
        f"{_COLUMNS}|Probes|Primes|Whole process, s|Peak MB",
        tuple(case for case in FRONTIER if case not in ONE_POINT_ONLY),
        _exactly,
    ),
    "beyond": Section(
        "Beyond the frontier, at one point",
        f"Whole processes of `ffinx run --jobs 2 {_AT_A_POINT} {_SIZES}",
        f"{_COLUMNS}|Whole process, s|Peak MB",
        BEYOND,
        partial(_at_a_point, jobs=2),
    ),
}

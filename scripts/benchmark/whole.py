"""The sections that time whole processes of `ffinx run`."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from . import probes
from .bench import FFINX, Bench
from .cases import CURVES, LARGE_LISTS, LISTS, REDUCTIONS, TWISTS, is_cut
from .earlier import EARLIER_COLUMNS, EARLIER_METHOD, beside_earlier
from .report import Row
from .section import Section, require_equal
from .stages import time_stages

# The best complete reductions in the README of github.com/magv/ibp-benchmark, in seconds.
_PUBLISHED = dict(zip(LARGE_LISTS, (412, 435, 2579), strict=True))


def _stages(bench: Bench, case: str) -> Row:
    return list(bench.runner.call(time_stages, bench.path(case)))


def _routes(bench: Bench, case: str) -> Row:
    residues, auto = bench.solved(case, "residues"), bench.solved(case)
    require_equal(residues.answer(), auto.answer())
    earlier = bench.solved(case, ffinx=bench.earlier).seconds if bench.earlier else 0
    products = [probes.products(bench.program(case, each.route)) for each in (residues, auto)]
    return [
        *(earlier or "", products[0], residues.seconds, earlier / residues.seconds or ""),
        *(auto.route, products[1], auto.probes, auto.seconds, auto.megabytes),
    ]


def _table(bench: Bench, case: str) -> Row:
    solved = bench.solved(case)
    rows = solved.answer().get("decompose", [])
    sizes = len(rows), sum(entry != "0" for row in rows for entry in row)
    cost = solved.probes, solved.primes, solved.seconds, solved.megabytes
    return [solved.route, *sizes, *bench.size(case, solved.route), *cost, *beside_earlier(bench, case)]


def _large(bench: Bench, case: str) -> Row:
    solved = bench.solved(case, jobs=2)
    beside = [_PUBLISHED[case], _PUBLISHED[case] / solved.seconds] if case in _PUBLISHED else ["", ""]
    size = solved.output.stat().st_size / 1e6
    cost = solved.probes, solved.primes, solved.seconds, solved.megabytes
    earlier = beside_earlier(bench, case, jobs=2)
    return [solved.route, size, *bench.size(case, solved.route, jobs=2), *cost, *beside, *earlier]


def _intersection(bench: Bench, case: str) -> Row:
    solved = bench.solved(case)
    products = probes.products(bench.program(case, solved.route))
    return [products, solved.probes, solved.seconds, solved.megabytes]


def _first_run(bench: Bench, case: str) -> Row:
    def cold(ffinx: tuple[str, ...]) -> tuple[float, str]:
        run = bench.runner.once(
            bench.command(case, ffinx=ffinx), {"NUMBA_CACHE_DIR": bench.runner.new_folder()}
        )
        return run.seconds, "yes" if "compiling" in run.log else "no"

    warm = bench.solved(case)
    return [warm.route, *cold(FFINX), warm.seconds, cold(bench.earlier)[0] if bench.earlier else ""]


def _two_jobs(bench: Bench, case: str) -> Row:
    method = "residues" if is_cut(case) else "auto"
    one, two = bench.solved(case, method), bench.solved(case, method, jobs=2)
    require_equal(one.digest(), two.digest())
    runners = [replace(bench.runner, folder=Path(bench.runner.new_folder())) for _ in range(2)]
    commands = [bench.command(case, method) for _ in runners]
    with ThreadPoolExecutor(2) as pool:
        both = max(pool.map(lambda runner, command: runner.warm(command).seconds, runners, commands))
    return [one.route, one.seconds, one.seconds / two.seconds, both, 2 * one.seconds / both]


def _growth(bench: Bench, case: str) -> Row:
    solved, products = bench.solved(case, "residues"), probes.products(bench.program(case))
    size = len(json.dumps(solved.answer())) / 1e3
    return [products, size, solved.probes, solved.primes, solved.seconds, solved.megabytes]


WHOLE_RUNS = {
    "tables": Section(
        "Long lists of targets",
        "Whole processes of `ffinx run --jobs 1 --format json`. The entries are the nonzero coefficients. "
        f"{EARLIER_METHOD}",
        "Route|Targets|Entries|Equations|Products a probe|Probes|Primes|Whole process, s|Peak MB|"
        f"{EARLIER_COLUMNS}",
        LISTS,
        _table,
    ),
    "large": Section(
        "Large lists",
        "Whole processes of `ffinx run --jobs 2 --format json`. The published time is that of the fastest "
        "complete reduction in github.com/magv/ibp-benchmark, on eight threads of an AMD EPYC 7282. "
        f"{EARLIER_METHOD}",
        "Route|Answer, MB|Equations|Products a probe|Probes|Primes|Whole process, s|Peak MB|Published, s|"
        f"Ratio|{EARLIER_COLUMNS}",
        LARGE_LISTS,
        _large,
    ),
    "routes": Section(
        "Maximal cuts by each route",
        "Whole processes of `ffinx run --jobs 1`, with `--method residues` and with the default, `auto`. The "
        "answers are compared. The earlier ffinx is the one that `--earlier` names, with its defaults.",
        "Earlier, s|Residues: products a probe|s|speed-up|`auto`: route|products a probe|probes|s|peak MB",
        REDUCTIONS,
        _routes,
    ),
    "runs": Section(
        "The stages of a run by residues",
        "One process with a clock around each stage, which includes loading its compiled code.",
        "Import, s|Plan, s|Probe, s|Interpolate, s",
        REDUCTIONS,
        _stages,
    ),
    "degree": Section(
        "Intersection numbers at high order and degree",
        "Whole processes of `ffinx run --jobs 1`. Intersection numbers are always found by residues.",
        "Products a probe|Probes|Whole process, s|Peak MB",
        TWISTS + CURVES,
        _intersection,
    ),
    "first-run": Section(
        "The first run",
        "One whole process of `ffinx run --jobs 1` on a starter, with an empty `NUMBA_CACHE_DIR`. The "
        "earlier ffinx is the one that `--earlier` names.",
        "Route|First run, s|Says that it compiles|Later runs, s|Earlier: first run, s",
        ("sunrise", "kite"),
        _first_run,
    ),
    "jobs": Section(
        "Two jobs",
        "Whole processes of `ffinx run`, a cut by residues and the rest by `auto`. The answers are compared. "
        "The machine's ceiling is what it gains by running two independent copies of the `--jobs 1` process "
        "at once, timed until the later ends.",
        "Route|`--jobs 1`, s|Speed-up by `--jobs 2`|Two copies, s|Ceiling",
        ("pentabox_rank_15", "hexatriangle_list", "tennis_court"),
        _two_jobs,
    ),
    "ranks": Section(
        "Growth with the rank of the numerator",
        "Whole processes of `ffinx run --jobs 1 --method residues`. The products of one probe measure the "
        "series, and the JSON text measures the answer.",
        "Products a probe|Answer, kB|Probes|Primes|Whole process, s|Peak MB",
        tuple(f"double_box_rank_{rank}" for rank in (8, 16, 24, 40, 80)),
        _growth,
    ),
}

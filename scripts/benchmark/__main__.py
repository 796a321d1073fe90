"""Time ffinx and its baselines, and print Markdown tables.

  python -m scripts.benchmark
  python -m scripts.benchmark --ratracer PATH --identities FOLDER
  python -m scripts.benchmark --sections large --timeout 2600
  python -m scripts.benchmark --sections frontier frontier-exact --earlier COMMAND
  python -m scripts.benchmark --sections runs scalars --cases pentabox_rank_4

It needs the extra `benchmark`, and a quiet machine with Linux or macOS. The
exit status is 1 if a measurement fails or two answers differ.
"""

import argparse
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from .baselines import BASELINES
from .bench import Bench
from .cases import is_reduction, problem_text
from .frontier import FRONTIER_RUNS
from .peer.section import RATRACER
from .processes import Runner
from .report import Report, machine
from .section import Section
from .whole import WHOLE_RUNS

SECTIONS = {**WHOLE_RUNS, **FRONTIER_RUNS, "ratracer": RATRACER, **BASELINES}

_ON_REQUEST = {"large", "jobs", "cache", "beyond"}
_COMMAND = "python -m scripts.benchmark"
_METHOD = (
    "Times are on the wall clock, in fresh processes with a warm compilation cache. A whole process is the "
    "fastest of three runs, or of as many as begin within ten seconds. Its peak memory includes that of its "
    "workers."
)


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        sections = _chosen_sections(options)
    except ValueError as error:
        parser.error(str(error))
    # The paths are this machine's own.
    hidden = {options.ratracer: "PATH", options.identities: "FOLDER", options.earlier: "COMMAND"}
    shown = [hidden.get(word, word) for each in arguments for word in _words(each)]
    print(f"## Method\n\n- Command: `{shlex.join([*_COMMAND.split(), *shown])}`.\n{machine()}\n\n{_METHOD}")
    report = Report()
    with tempfile.TemporaryDirectory(prefix="ffinx-benchmark-") as folder:
        identities, runner = (
            Path(options.identities or folder).resolve(),
            Runner(Path(folder), options.timeout),
        )
        others = _executable(options.ratracer), _earlier(options.earlier)
        bench = Bench(runner, identities, *others, cases_are_named=bool(options.cases))
        for title, method, columns, cases, row in sections:
            report.table(title, method, ["Case", *columns.split("|")], cases, partial(row, bench))
    for failure in report.failures:
        print(f"failed: {failure}", file=sys.stderr)
    return 1 if report.failures else 0


def _words(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.startswith("--") else [argument]


def _executable(name: str | None) -> Path | None:
    return Path(path).absolute() if (path := shutil.which(name or "")) else None


def _earlier(command: str | None) -> tuple[str, ...]:
    """The command with its program's whole path, or nothing if there is no such program."""
    program, *arguments = shlex.split(command or "") or [""]
    return (str(path), *arguments) if (path := _executable(program)) else ()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        _COMMAND, description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    text = f"some of {', '.join(SECTIONS)} (default: all but large, jobs, cache and beyond, "
    text += "and ratracer only if its path is given)"
    parser.add_argument("--sections", nargs="+", choices=list(SECTIONS), metavar="SECTION", help=text)
    text = "in place of each section's own: starters, or files of scripts/benchmark/problems, "
    text += "a cut at any rank and a list, form_factor or ladder also as NAME_half"
    parser.add_argument("--cases", nargs="+", metavar="CASE", help=text)
    parser.add_argument("--ratracer", metavar="PATH", help="the executable of ratracer, to time that too")
    text = "keep the equations chosen for ratracer in this folder, and reuse those that are there"
    parser.add_argument("--identities", metavar="FOLDER", help=text)
    text = "the command of an earlier ffinx, to time that too in the sections tables, large, routes, "
    text += "first-run and frontier"
    parser.add_argument("--earlier", metavar="COMMAND", help=text)
    text = "end any process after this time (default: %(default)s)"
    parser.add_argument("--timeout", type=float, default=900, metavar="SECONDS", help=text)
    return parser


def _chosen_sections(options: argparse.Namespace) -> list[Section]:
    left_out = _ON_REQUEST if options.ratracer else {*_ON_REQUEST, "ratracer"}
    names = options.sections or [name for name in SECTIONS if name not in left_out]
    if not 0 < options.timeout < 1e9:
        raise ValueError("--timeout must be a positive number of seconds")
    if "pyadic" in names and not find_spec("pyadic"):
        raise ValueError("the section pyadic needs that package: pip install -e '.[benchmark]'")
    for case in options.cases or ():
        problem_text(case)
    if "ratracer" in names and not _executable(options.ratracer):
        raise ValueError("the section ratracer needs --ratracer PATH, with the path of an executable")
    if options.identities and not Path(options.identities).is_dir():
        raise ValueError("--identities must name a folder that exists")
    if options.earlier and not _earlier(options.earlier):
        raise ValueError("--earlier must begin with an executable")
    sections = []
    for name in names:
        cases = options.cases or SECTIONS[name].cases
        kept = filter(is_reduction, cases) if name == "ratracer" else cases
        sections.append(SECTIONS[name]._replace(cases=tuple(kept)))
    return sections


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
